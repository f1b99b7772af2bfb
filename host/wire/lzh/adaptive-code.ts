// LZHUF's adaptive Huffman code. Both ends must reshape the tree in exactly this way.

const REBUILD_WEIGHT = 0x8000;

interface TreeNode {
  weight: number;
  /** Its index in `nodes`. */
  rank: number;
  parent?: TreeNode;
  /** A leaf has a symbol. Any other has two children of neighbouring rank, and this is the lower one's. */
  symbol?: number;
  childRank: number;
}

export class AdaptiveCode {
  private readonly leaves: TreeNode[];
  /** Lightest first, so the root is last. A node's bit is the lowest of its rank. */
  private nodes: TreeNode[] = [];

  constructor(symbolCount: number) {
    this.leaves = Array.from({ length: symbolCount }, (_, symbol) => ({
      weight: 1,
      rank: symbol,
      symbol,
      childRank: 0,
    }));
    this.build(this.leaves);
  }

  write(symbol: number, putBit: (bit: number) => void): void {
    const bits: number[] = [];
    for (let node = this.leaves[symbol]; node.parent; node = node.parent) bits.push(node.rank & 1);
    for (const bit of bits.reverse()) putBit(bit);
    this.count(symbol);
  }

  read(getBit: () => number): number {
    let node = this.root;
    while (node.symbol === undefined) node = this.nodes[node.childRank + getBit()];
    this.count(node.symbol);
    return node.symbol;
  }

  private get root(): TreeNode {
    return this.nodes[this.nodes.length - 1];
  }

  private build(leaves: TreeNode[]): void {
    const nodes = [...leaves];
    for (let childRank = 0; childRank + 1 < nodes.length; childRank += 2) {
      const [low, high] = nodes.slice(childRank, childRank + 2);
      const parent = { weight: low.weight + high.weight, rank: 0, childRank };
      low.parent = high.parent = parent;
      nodes.splice(nodes.findLastIndex(({ weight }) => weight <= parent.weight) + 1, 0, parent);
    }
    for (const [rank, node] of nodes.entries()) node.rank = rank;
    this.nodes = nodes;
  }

  private count(symbol: number): void {
    if (this.root.weight === REBUILD_WEIGHT) {
      for (const leaf of this.leaves) leaf.weight = Math.ceil(leaf.weight / 2);
      this.build(this.nodes.filter((node) => node.symbol !== undefined));
    }
    const { nodes } = this;
    for (let node: TreeNode | undefined = this.leaves[symbol]; node; node = node.parent) {
      node.weight++;
      let rank = node.rank;
      while (rank + 1 < nodes.length && nodes[rank + 1].weight < node.weight) rank++;
      const passed: TreeNode = nodes[rank];
      nodes[node.rank] = passed;
      nodes[rank] = node;
      [node.rank, passed.rank] = [rank, node.rank];
      [node.parent, passed.parent] = [passed.parent, node.parent];
    }
  }
}

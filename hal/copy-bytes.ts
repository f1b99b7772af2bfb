/** Four at a time, because fixed offsets share one bounds check on a chip. */
export function copyBytes(from: StaticArray<u8>, fromAt: i32, to: StaticArray<u8>, toAt: i32, count: i32): void {
  if (fromAt + count > from.length || toAt + count > to.length) unreachable();
  let source = changetype<usize>(from) + fromAt;
  let target = changetype<usize>(to) + toAt;
  for (let fours = count >> 2; fours > 0; fours--, source += 4, target += 4) {
    store<u8>(target, load<u8>(source));
    store<u8>(target, load<u8>(source, 1), 1);
    store<u8>(target, load<u8>(source, 2), 2);
    store<u8>(target, load<u8>(source, 3), 3);
  }
  for (let i = 0; i < (count & 3); i++) store<u8>(target + i, load<u8>(source + i));
}

// Which partners a message goes to.

import { depthIn, liesIn, type Place, placeOf, withoutSsid } from "./address.js";

/** A bulletin for this area is never forwarded. */
const LOCAL_AREA = "LOCAL";

export interface Neighbour {
  /** Its callsign, with its regions if they are known. */
  address: string;
  /** The mailboxes and regions that it takes letters for. */
  routes?: string[];
  /** The only areas that it takes bulletins for. Without it, those that it lies in. */
  bulletins?: string[];
}

interface Way {
  call: string;
  place: Place;
  routes: Place[];
  bulletins?: Place[];
}

const isSame = (one: Place, other: Place): boolean => one[0] === other[0] && (one.length === 0 || liesIn(one, other));

export class Routes {
  readonly address: string;
  readonly call: string;
  private readonly place: Place;
  private readonly ways: Way[];

  constructor(address: string, neighbours: Neighbour[]) {
    this.address = withoutSsid(address).toUpperCase();
    this.place = placeOf(address);
    this.call = this.place[0];
    this.ways = neighbours.map(({ address, routes = [], bulletins }) => {
      const [call, ...regions] = placeOf(address);
      const place = [call, ...(regions.length > 0 ? regions : this.place.slice(1))];
      return { call, place, routes: routes.map(placeOf), bulletins: bulletins?.map(placeOf) };
    });
  }

  /** Whether a letter has arrived: it names no mailbox, or this one, or only a region that this one lies in. */
  isHere(area: string): boolean {
    const place = placeOf(area);
    return area === "" || place[0] === this.call || liesIn(this.place, place);
  }

  /** The partner that is named, or else the one whose route matches furthest from the right. The first listed wins a tie. */
  forLetter(area: string, visited: string[]): string | undefined {
    return this.towards(
      placeOf(area),
      this.ways.filter(({ call }) => !visited.includes(call)),
    );
  }

  /** Every partner in the area. From outside it, with no partner inside, a bulletin travels as a letter would. */
  forBulletin(area: string, visited: string[]): string[] {
    const region = placeOf(area);
    if (area === "" || region[0] === LOCAL_AREA) return [];
    const inside = this.ways.filter(({ place, bulletins }) =>
      bulletins ? bulletins.some((each) => isSame(each, region)) : liesIn(place, region),
    );
    if (inside.length > 0 || liesIn(this.place, region))
      return inside.map(({ call }) => call).filter((call) => !visited.includes(call));
    const open = this.ways.filter(({ call, bulletins }) => !bulletins && !visited.includes(call));
    return [this.towards(region, open) ?? []].flat();
  }

  private towards(place: Place, ways: Way[]): string | undefined {
    let best: { call?: string; depth: number } = { depth: -1 };
    for (const { call, routes } of ways) {
      if (call === place[0]) return call;
      const depth = Math.max(...routes.map((route) => depthIn(place, route)));
      if (depth > best.depth) best = { call, depth };
    }
    return best.call;
  }
}

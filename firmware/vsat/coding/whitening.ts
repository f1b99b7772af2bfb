import { whiteningFor } from "../choices";

/** Annex 1, a digit for each symbol. */
const SEQUENCE: StaticArray<string> = [
  "2223223120131230003131123111220001111331132002131321130022323302",
  "3121121131032022333201302203021000303011301233132012032331221110",
  "2202031301332102111123010210102000010103010311132103101222021303",
  "3123101323011200203031103313300233330033230013032133200312102010",
];

/** What to add to a block's symbol. */
export function whitening(index: i32, isQpsk: bool): i32 {
  return whiteningFor(SEQUENCE[(index >> 6) & 3].charCodeAt(index & 63) & 3, isQpsk);
}

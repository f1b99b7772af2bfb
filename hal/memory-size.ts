/** A build for a chip writes this file anew, since a chip's share of RAM need not be whole pages. */
export const LINEAR_BYTES: i32 = i32.MAX_VALUE;

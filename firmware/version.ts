/** The same as the npm package's. */
export const VERSION = "0.1.0";

/** Takes a line for the operator. */
export type Log = (message: string) => void;

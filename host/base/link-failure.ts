import { Failure } from "./errors.js";

/** Programs go by the codes. The sentences are for people, and may change. */
export const LINK_FAILURES = {
  NO_ANSWER: "no answer",
  REFUSED: "it refused the call",
  UNREACHABLE: "it cannot be reached",
  WENT_SILENT: "it stopped answering",
  STALLED: "it answers, but no data gets through; try a smaller paclen",
  BUSY: "it has been busy for half an hour",
  IDLE: "it was idle for two hours",
  CUT_SHORT: "it disconnected before it had all the data",
  FORGOTTEN: "it has forgotten the link",
  RESET: "it started a new link",
  PROTOCOL: "it rejected a frame",
  ABANDONED: "it was given up at this end",
  OTHER: "it failed",
};

/** Why a connection failed. docs/reference/library.md explains each. */
export type FailureCode = keyof typeof LINK_FAILURES;

export const isFailureCode = (word: unknown): word is FailureCode =>
  typeof word === "string" && Object.hasOwn(LINK_FAILURES, word);

/** A connection could not be made, or ended before both ends had all the data. */
export class LinkFailure extends Failure {
  constructor(
    /** The cause, for programs. */
    readonly code: FailureCode,
    message = LINK_FAILURES[code],
  ) {
    super(message);
  }
}

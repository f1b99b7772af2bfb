import { causeOf } from "../../base/errors.js";

export interface Finding {
  subject: string;
  /** A station will run with a warning, but not with a fault. */
  verdict: "ok" | "warning" | "fault";
  /** Unless all is well, this says how to mend it. */
  text: string;
}

/** `check` gives the text for all being well, or throws. */
export async function finding(
  subject: string,
  check: () => string | Promise<string>,
  otherwise: Finding["verdict"] = "fault",
): Promise<Finding> {
  try {
    return { subject, verdict: "ok", text: await check() };
  } catch (error) {
    return { subject, verdict: otherwise, text: causeOf(error) };
  }
}

import type { Log } from "../../base/log.js";
import type { StationView } from "../dashboard/view.js";

export interface StationOutput {
  /** A line for each frame. */
  traffic: Log;
  log: Log;
  /** What the dashboard shows. */
  view?: StationView;
}

import type { StationView } from "../dashboard/view.js";
import type { Log } from "../log.js";

export interface StationOutput {
  /** A line for each frame. */
  traffic: Log;
  log: Log;
  /** What the dashboard shows. */
  view?: StationView;
}

// The worker's and the tap's scripts are inside the page's, because a page that is opened as a file may load no others.

import type { Job, Report } from "../messages.js";

/** The build puts them here. */
declare const SCRIPTS: Record<"worker" | "tap", string>;

let workerAddress: string | undefined;

export const tapAddress = (): string => `data:text/javascript,${encodeURIComponent(SCRIPTS.tap)}`;

export interface ModemWorker {
  give(job: Job, transferred?: Transferable[]): void;
  /** Nothing is reported after this. */
  stop(): void;
}

export function startWorker(onReport: (report: Report) => void): ModemWorker {
  workerAddress ??= URL.createObjectURL(new Blob([SCRIPTS.worker], { type: "text/javascript" }));
  const worker = new Worker(workerAddress);
  worker.onmessage = ({ data }: MessageEvent<Report>) => onReport(data);
  worker.onerror = ({ message }) =>
    onReport({ kind: "failed", reason: message ?? "the browser would not start the modem" });
  return {
    give: (job, transferred = []) => worker.postMessage(job, transferred),
    stop: () => {
      worker.onmessage = worker.onerror = null;
      worker.terminate();
    },
  };
}

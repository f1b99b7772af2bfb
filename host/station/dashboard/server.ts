// The dashboard's web server. It only shows: nothing on it changes a station.

import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Log } from "../../base/log.js";
import { LOOPBACK, listen } from "../../base/network.js";
import { builtPath } from "../../base/package-files.js";
import type { StationView, Viewer } from "./view.js";

export const DEFAULT_DASHBOARD_PORT = 8073;
const MAX_CONNECTIONS = 64;
const MAX_VIEWERS = 16;
/** A page further behind than this is dropped, and connects again by itself. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
const REQUEST_MS = 10_000;

const FILES = new Map([
  ["/", ["index.html", "text/html"]],
  ["/page.js", ["page.js", "text/javascript"]],
  ["/page.css", ["page.css", "text/css"]],
]);

const HEADERS = {
  "Cache-Control": "no-store",
  "Content-Security-Policy":
    "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

/** Another host name may be one that a web site has pointed at loopback. Any port will do, for a tunnel's sake. */
function isOwn({ headers }: IncomingMessage): boolean {
  const { host = "", origin = `http://${host}`, "sec-fetch-site": site = "none", "sec-fetch-dest": use } = headers;
  const isFromElsewhere = site !== "none" && site !== "same-origin" && use !== "document";
  return /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i.test(host) && origin === `http://${host}` && !isFromElsewhere;
}

export class Dashboard {
  private viewerCount = 0;
  private readonly server: Server = createServer(
    { requestTimeout: REQUEST_MS, headersTimeout: REQUEST_MS, connectionsCheckingInterval: REQUEST_MS / 2 },
    (request, response) => this.answer(request, response),
  );

  private constructor(private readonly views: StationView[]) {
    this.server.maxConnections = MAX_CONNECTIONS;
    this.server.timeout = 3 * REQUEST_MS;
  }

  /** With no port given, a second station takes any that is free. */
  static async open(
    views: StationView[],
    { port, enabled }: { port?: number; enabled?: boolean } = {},
    log: Log,
  ): Promise<Dashboard | undefined> {
    if (enabled === false) return undefined;
    const dashboard = new Dashboard(views);
    const listenOn = (wanted: number): Promise<number> =>
      listen(dashboard.server, { host: LOOPBACK, port: wanted }, "--dashboard-port");
    const taken = await (port === undefined
      ? listenOn(DEFAULT_DASHBOARD_PORT).catch(() => listenOn(0))
      : listenOn(port));
    log(`dashboard at http://${LOOPBACK}:${taken}/`);
    return dashboard;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  private answer(request: IncomingMessage, response: ServerResponse): void {
    const start = (status: number, type: string): ServerResponse =>
      response.writeHead(status, { ...HEADERS, "Content-Type": `${type}; charset=utf-8` });
    const refuse = (status: number, why: string): void => void start(status, "text/plain").end(`${why}\n`);
    const [path, query] = (request.url ?? "").split("?");
    const [file, type] = FILES.get(path) ?? [];
    const node = Number(new URLSearchParams(query).get("node"));
    if (!isOwn(request)) refuse(403, "The dashboard answers only as localhost or 127.0.0.1, and only to its own page.");
    else if (request.method !== "GET") refuse(405, "The dashboard only shows.");
    else if (file) start(200, type).end(readFileSync(builtPath(`dashboard/${file}`)));
    else if (path !== "/events" || !this.views[node]) refuse(404, "There is no such page or node.");
    else if (this.viewerCount >= MAX_VIEWERS) refuse(503, `${MAX_VIEWERS} pages are open already.`);
    else this.stream(node, start(200, "text/event-stream"));
  }

  private stream(node: number, response: ServerResponse): void {
    const viewer: Viewer = (name, event) => {
      if (response.writableLength > MAX_UNREAD_BYTES) response.destroy();
      else response.write(`event: ${name}\ndata: ${JSON.stringify(event)}\n\n`);
    };
    viewer("hello", { names: this.views.map(({ name }) => name), node, description: this.views[node].description });
    const stop = this.views[node].watch(viewer);
    this.viewerCount++;
    response.on("close", () => {
      this.viewerCount--;
      stop();
    });
  }
}

// The dashboard's web server. It only shows, but for sending APRS messages where the station file allows that.

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { z } from "zod";
import { causeOf } from "../../base/errors.js";
import { readAtMost } from "../../base/files.js";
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
const MAX_BODY_BYTES = 1024;
const MESSAGE = z.object({ token: z.string(), to: z.string(), text: z.string() });

const FILES = new Map([
  ["/", ["index.html", "text/html"]],
  ["/page.js", ["page.js", "text/javascript"]],
  ["/page.css", ["page.css", "text/css"]],
  ["/outlines.json", ["outlines.json", "application/json"]],
  ["/credits.txt", ["credits.txt", "text/plain"]],
]);

const HEADERS = {
  "Cache-Control": "no-store",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

/** The page may reach nothing but the dashboard, and the tiles that the owner has named. */
function policyFor(views: StationView[]): string {
  const tileHosts = views.flatMap(
    ({ aprs }) => /^\w+:\/\/[^/]+/.exec(aprs?.state.tiles ?? "")?.[0].replace("{s}", "*") ?? [],
  );
  return `default-src 'self'; img-src ${["data:", ...tileHosts].join(" ")}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
}

/** Another host name may be one that a web site has pointed at loopback. Any port will do, for a tunnel's sake. */
function isOwn({ headers }: IncomingMessage): boolean {
  const { host = "", origin = `http://${host}`, "sec-fetch-site": site = "none", "sec-fetch-dest": use } = headers;
  const isFromElsewhere = site !== "none" && site !== "same-origin" && use !== "document";
  return /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i.test(host) && origin === `http://${host}` && !isFromElsewhere;
}

export class Dashboard {
  private viewerCount = 0;
  private readonly token = randomUUID();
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
      response.writeHead(status, {
        ...HEADERS,
        "Content-Security-Policy": policyFor(this.views),
        "Content-Type": `${type}; charset=utf-8`,
      });
    const say = (status: number, words: string): void => void start(status, "text/plain").end(`${words}\n`);
    const [path, query] = (request.url ?? "").split("?");
    const [file, type] = FILES.get(path) ?? [];
    const node = Number(new URLSearchParams(query).get("node"));
    if (!isOwn(request)) say(403, "The dashboard answers only as localhost or 127.0.0.1, and only to its own page.");
    else if (request.method === "POST" && path === "/messages")
      void this.takeMessage(request, this.views[node]).then((outcome) => say(...outcome));
    else if (request.method !== "GET") say(405, "The dashboard only shows.");
    else if (file) start(200, type).end(readFileSync(builtPath(`dashboard/${file}`)));
    else if (path !== "/events" || !this.views[node]) say(404, "There is no such page or node.");
    else if (this.viewerCount >= MAX_VIEWERS) say(503, `${MAX_VIEWERS} pages are open already.`);
    else this.stream(node, start(200, "text/event-stream"));
  }

  /** A browser names the page behind every POST, and `isOwn` has checked that name if it is there. */
  private async takeMessage(request: IncomingMessage, view?: StationView): Promise<[status: number, words: string]> {
    if (Number(request.headers["content-length"]) > MAX_BODY_BYTES) return [413, "That is far too long for a message."];
    const message = await readAtMost(request, MAX_BODY_BYTES)
      .then((body) => MESSAGE.parse(JSON.parse(String(body))))
      .catch(() => undefined);
    if (!request.headers.origin || message?.token !== this.token)
      return [403, "Only the dashboard's own page may send."];
    if (!view?.aprs?.state.canSend)
      return [403, "Sending is off; it takes send = true under [messages] in the station file."];
    try {
      view.aprs.sendMessage(message.to, message.text);
      return [202, "It is on its way."];
    } catch (error) {
      return [422, causeOf(error)];
    }
  }

  private stream(node: number, response: ServerResponse): void {
    const viewer: Viewer = (name, event) => {
      if (response.writableLength > MAX_UNREAD_BYTES) response.destroy();
      else response.write(`event: ${name}\ndata: ${JSON.stringify(event)}\n\n`);
    };
    const names = this.views.map(({ name }) => name);
    viewer("hello", { names, node, description: this.views[node].description, token: this.token });
    const stop = this.views[node].watch(viewer);
    this.viewerCount++;
    response.on("close", () => {
      this.viewerCount--;
      stop();
    });
  }
}

// The dashboard's web server. It only shows, but for sending APRS messages where the station file allows that.

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { z } from "zod";
import { causeOf } from "../../base/errors.js";
import { readAtMost } from "../../base/files.js";
import type { Log } from "../../base/log.js";
import { builtPath } from "../../base/package-files.js";
import { type Exchange, PageServer } from "../../base/page-server.js";
import type { StationView, Viewer } from "./view.js";

export const DEFAULT_DASHBOARD_PORT = 8073;
const MAX_VIEWERS = 16;
/** A page further behind than this is dropped, and connects again by itself. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
const MAX_BODY_BYTES = 1024;
const MESSAGE = z.object({ token: z.string(), to: z.string(), text: z.string() });

const FILES = new Map([
  ["/", ["index.html", "text/html"]],
  ["/page.js", ["page.js", "text/javascript"]],
  ["/page.css", ["page.css", "text/css"]],
  ["/outlines.json", ["outlines.json", "application/json"]],
  ["/credits.txt", ["credits.txt", "text/plain"]],
]);

/** The page may reach nothing but the dashboard, and the tiles that the owner has named. */
function policyFor(views: StationView[]): string {
  const tileHosts = views.flatMap(
    ({ aprs }) => /^\w+:\/\/[^/]+/.exec(aprs?.state.tiles ?? "")?.[0].replace("{s}", "*") ?? [],
  );
  return `default-src 'self'; img-src ${["data:", ...tileHosts].join(" ")}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
}

export class Dashboard {
  private viewerCount = 0;
  private readonly token = randomUUID();
  private readonly server = new PageServer({
    name: "The dashboard",
    usualPort: DEFAULT_DASHBOARD_PORT,
    portFlag: "--dashboard-port",
    policy: () => policyFor(this.views),
    answer: (exchange) => this.answer(exchange),
  });

  private constructor(private readonly views: StationView[]) {}

  static async open(
    views: StationView[],
    { port, enabled }: { port?: number; enabled?: boolean } = {},
    log: Log,
  ): Promise<Dashboard | undefined> {
    if (enabled === false) return undefined;
    const dashboard = new Dashboard(views);
    await dashboard.server.open(port);
    log(`dashboard at ${dashboard.server.address}`);
    return dashboard;
  }

  close(): Promise<void> {
    return this.server.close();
  }

  private answer({ request, path, query, start, say }: Exchange): void {
    const [file, type] = FILES.get(path) ?? [];
    const node = Number(query.get("node"));
    if (request.method === "POST" && path === "/messages")
      void this.takeMessage(request, this.views[node]).then((outcome) => say(...outcome));
    else if (request.method !== "GET") say(405, "The dashboard only shows.");
    else if (file) start(200, type).end(readFileSync(builtPath(`dashboard/${file}`)));
    else if (path !== "/events" || !this.views[node]) say(404, "There is no such page or node.");
    else if (this.viewerCount >= MAX_VIEWERS) say(503, `${MAX_VIEWERS} pages are open already.`);
    else this.stream(node, start(200, "text/event-stream"));
  }

  /** A browser names the page behind every POST, and the server has checked that name if it is there. */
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

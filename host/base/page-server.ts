// A web server for a page of ours, on loopback.

import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { LOOPBACK, listen } from "./network.js";

const MAX_CONNECTIONS = 64;
const REQUEST_MS = 10_000;

const HEADERS = {
  "Cache-Control": "no-store",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

/** Another host name may be one that a web site has pointed at loopback. Any port will do, for a tunnel's sake. */
function isOwn({ headers }: IncomingMessage): boolean {
  const { host = "", origin = `http://${host}`, "sec-fetch-site": site = "none", "sec-fetch-dest": use } = headers;
  const isFromElsewhere = site !== "none" && site !== "same-origin" && use !== "document";
  return /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i.test(host) && origin === `http://${host}` && !isFromElsewhere;
}

export interface Exchange {
  request: IncomingMessage;
  path: string;
  query: URLSearchParams;
  /** Writes the headers. */
  start(status: number, type: string): ServerResponse;
  /** Answers in plain text. */
  say(status: number, words: string): void;
}

export interface Site {
  /** Such as "The dashboard". */
  name: string;
  usualPort: number;
  /** What the user can change the port with. */
  portFlag: string;
  /** Its content security policy. */
  policy(): string;
  /** Only requests from the page itself, or from no page, come here. */
  answer(exchange: Exchange): void;
}

export class PageServer {
  address = "";
  private readonly server: Server = createServer(
    { requestTimeout: REQUEST_MS, headersTimeout: REQUEST_MS, connectionsCheckingInterval: REQUEST_MS / 2 },
    (request, response) => this.handle(request, response),
  );

  constructor(private readonly site: Site) {
    this.server.maxConnections = MAX_CONNECTIONS;
    this.server.timeout = 3 * REQUEST_MS;
  }

  /** With no port given, a second server takes any that is free. */
  async open(port?: number): Promise<void> {
    const { usualPort, portFlag } = this.site;
    const listenOn = (wanted: number): Promise<number> =>
      listen(this.server, { host: LOOPBACK, port: wanted }, portFlag);
    const taken = await (port === undefined ? listenOn(usualPort).catch(() => listenOn(0)) : listenOn(port));
    this.address = `http://${LOOPBACK}:${taken}/`;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  private handle(request: IncomingMessage, response: ServerResponse): void {
    const start = (status: number, type: string): ServerResponse =>
      response.writeHead(status, {
        ...HEADERS,
        "Content-Security-Policy": this.site.policy(),
        "Content-Type": `${type}; charset=utf-8`,
      });
    const say = (status: number, words: string): void => void start(status, "text/plain").end(`${words}\n`);
    const [path, query] = (request.url ?? "").split("?");
    if (isOwn(request)) this.site.answer({ request, path, query: new URLSearchParams(query), start, say });
    else say(403, `${this.site.name} answers only as localhost or 127.0.0.1, and only to its own page.`);
  }
}

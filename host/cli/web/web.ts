import { once } from "node:events";
import { extname, join } from "node:path";
import { type Exchange, PageServer } from "../../base/page-server.js";
import { log, stopSignal } from "../shared/terminal.js";
import { INDEX, readSite, type Site, writeSite } from "./site.js";

const USUAL_PORT = 8074;
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".txt": "text/plain",
};

function answer(site: Site, { request, path, start, say }: Exchange): void {
  const name = path.slice(1) || INDEX;
  if (request.method !== "GET" && request.method !== "HEAD") say(405, "This server only gives out the page.");
  else if (!site.has(name)) say(404, "There is no such file.");
  else start(200, TYPES[extname(name)] ?? "application/octet-stream").end(site.get(name));
}

export async function web({ output, port }: { output?: string; port?: number }): Promise<void> {
  const site = await readSite();
  if (output !== undefined) {
    writeSite(site, output);
    log(
      `wrote ${join(output, INDEX)} and ${site.size - 1} more files; open it in a browser, or put the folder on any web server`,
    );
    return;
  }
  const server = new PageServer({
    name: "Ferrite's page",
    usualPort: USUAL_PORT,
    portFlag: "--port",
    // The page has the rest of its policy in itself, for any other server's sake.
    policy: () => "frame-ancestors 'none'",
    answer: (exchange) => answer(site, exchange),
  });
  const stopped = once(stopSignal(), "abort");
  await server.open(port);
  log(`the page is at ${server.address} until you press Control-C`);
  await stopped;
  await server.close();
}

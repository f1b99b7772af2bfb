import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { get } from "node:http";
import t from "tap";
import { ferrite, scratch, startFerrite } from "../../support/programs.js";

t.test("it writes static files, again over its own, but over nobody else's", async (t) => {
  const folder = scratch("deep/er/site");
  for (const _ of [1, 2]) t.match(ferrite(["web", "-o", folder]), { status: 0, stdout: /^$/, stderr: "index.html" });
  t.has(new Set(readdirSync(folder)), new Set(["credits.txt", "index.html", "main.js", "page.css"]));
  const index = readFileSync(`${folder}/index.html`, "utf8");
  t.notMatch(index, /(src|href)="(\/|\w+:\/)/, "it works in any folder of a server, and names no other");
  t.match(index, "default-src 'none'");

  for (const name of ["index.html", "main.js"]) {
    mkdirSync(scratch(`own ${name}`));
    const own = scratch(`own ${name}/${name}`, "mine");
    t.match(ferrite(["web", "-o", scratch(`own ${name}`)]), { status: 2, stderr: "is not Ferrite's" });
    t.same([readFileSync(own, "utf8"), readdirSync(scratch(`own ${name}`))], ["mine", [name]]);
  }
  t.match(ferrite(["web", "-o", scratch("a file", "")]), {
    status: 1,
    stderr: /cannot write the page .*: it is a file/,
  });
  t.match(ferrite(["web", "-o", "-"]), { status: 2, stderr: "name a folder" });
});

t.test("it serves those files and nothing else, under loopback's names alone", async (t) => {
  const server = startFerrite(t, ["web", "--port", 0]);
  const [, address, port] = await server.said(/(http:\/\/127\.0\.0\.1:(\d+)\/)/);
  const statusOf = (path, headers) =>
    new Promise((resolve) =>
      get({ host: "127.0.0.1", port, path, headers }, (reply) => resolve(reply.resume().statusCode)),
    );
  t.match((await fetch(`${address}main.js`)).headers.get("content-type"), "text/javascript");
  t.same(
    await Promise.all(["/", "/?a=1", "/../ferrite.js", "/%2e%2e/ferrite.js"].map((path) => statusOf(path))),
    [200, 200, 404, 404],
  );
  t.equal(await statusOf("/", { host: "example.org" }), 403);
  t.equal((await fetch(address, { method: "POST" })).status, 405);
  t.match(ferrite(["web", "--port", port]), { status: 1, stderr: /another program is using that port.*--port/ });
  t.equal(await server.stop(), 0);
});

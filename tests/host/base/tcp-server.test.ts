import { once } from "node:events";
import t from "tap";
import { TcpServer } from "../../../host/base/tcp-server.js";
import { everyPort } from "../../support/every-port.js";
import { until } from "../../support/programs.js";
import { client } from "../../support/sockets.js";

async function echoServer(t, service = {}) {
  const [logged, given] = [[], []];
  const server = new TcpServer(
    { name: "echo", flag: "--echo", maxClients: 2, log: (line) => logged.push(line), ...service },
    (socket) => {
      socket.on("data", (bytes) => given.push(String(bytes))).pipe(socket);
    },
  );
  t.teardown(() => server.close());
  return { server, logged, given, port: await server.listen({ host: "127.0.0.1", port: 0 }) };
}

t.test("clients past the limit are told and refused, with one line in the log, until there is a place", async (t) => {
  const { port, logged } = await echoServer(t, { whenFull: "full" });
  const [first] = [await client(t, port), await client(t, port)];
  for (let n = 0; n < 3; n++) await (await client(t, port)).said(/full/);
  t.match(logged, { length: 1, 0: /refused a client of echo: 2 are connected/ });
  await once(first.stream.end(), "close");
  await until(async () => {
    const next = await client(t, port);
    next.write("hello");
    return (await next.said(/hello|full/))[0] === "hello";
  }, "a place");
});

t.test("a browser's request never reaches the service, but the same words later do", async (t) => {
  const { port, given } = await echoServer(t);
  const browser = await client(t, port);
  browser.write("POST / HTTP/1.1\r\n\r\nbody");
  await until(() => browser.stream.destroyed, "the browser to be dropped");
  t.same(given, []);
  const program = await client(t, port);
  for (const text of ["hello", "GET / HTTP"]) {
    program.write(text);
    await program.said(new RegExp(text));
  }
});

t.test("closing ends every client, and a port that is taken names its flag", async (t) => {
  const { server, port } = await echoServer(t);
  const other = new TcpServer({ name: "other", flag: "--other", maxClients: 1 }, t.fail);
  await t.rejects(other.listen({ host: "127.0.0.1", port }), /another program is using that port.*--other/);
  const peer = await client(t, port);
  await Promise.all([once(peer.stream, "close"), server.close()]);
});

t.test("every port of a station but those that judge origins drops an HTTP request", async (t) => {
  const { ports } = await everyPort(t);
  t.equal(ports.length, 13);
  for (const { name, port, station } of ports.filter(({ name }) => name !== "RHP2" && name !== "forwarder")) {
    const browser = await client(t, port);
    browser.write("POST / HTTP/1.1\r\n\r\n");
    await station.said(new RegExp(`dropped a web browser from the ${name} port`), 10_000);
    await until(() => browser.stream.destroyed, `${name} to close`);
  }
});

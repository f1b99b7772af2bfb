import { PassThrough } from "node:stream";
import t from "tap";
import { BoardStreams } from "../../../host/device/board-streams.js";
import { RemoteTnc } from "../../../host/device/remote-tnc.js";

function bytesTakenBy(stream) {
  while (stream.write(Buffer.alloc(1024)));
  return stream.writableLength;
}

t.test("a TNC that takes nothing holds its writer back at 16 KiB, whatever Node's default is", async (t) => {
  const full = { write: () => 0, read: () => new Uint8Array(0) };
  t.equal(bytesTakenBy(new BoardStreams({ data: full, console: full }).data), 16384);
  const link = new PassThrough();
  link.cork();
  const ignore = () => {};
  t.equal(bytesTakenBy(new RemoteTnc("a TNC", link, ignore, ignore).data), 16384);
});

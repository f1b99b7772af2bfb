// A web page can make a browser connect to a loopback port, and what it sends would pass for frames or commands.

export function isHttpRequest(firstBytes: Buffer): boolean {
  return /^(GET|POST|PUT|HEAD|OPTIONS) \//.test(firstBytes.toString("latin1", 0, 16));
}

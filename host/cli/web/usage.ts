import { type Command, InvalidArgumentError, Option } from "commander";
import { port } from "../shared/arguments.js";

function folder(text: string): string {
  if (text !== "" && text !== "-") return text;
  throw new InvalidArgumentError("The page is several files, so name a folder.");
}

export function addWebCommand(program: Command): void {
  program
    .command("web")
    .description("serve the modem as a web page, which decodes recordings and the microphone, and sets up a board")
    .option("-o, --output <folder>", "write the page there as static files, and do not serve it", folder)
    .addOption(
      new Option("--port <n>", "the port on 127.0.0.1 (default: 8074, or any free one if that is taken)")
        .argParser(port)
        .conflicts("output"),
    )
    .action(async (flags) => (await import("./web.js")).web(flags));
}

// usage/ has every command and flag. A command's code loads only when it runs, which keeps start-up short.

import { Command } from "commander";
import { packageVersion } from "../base/package-files.js";
import { addBoardCommands } from "./boards/usage.js";
import { addFileCommands } from "./files/usage.js";
import { addHfCommands } from "./hf/usage.js";
import { addMailCommands } from "./mail/usage.js";
import { addPacketApps } from "./packet/usage.js";
import { addSimCommands } from "./sim/usage.js";
import { addRunCommand } from "./station/run-usage.js";
import { addSetupCommands } from "./station/setup-usage.js";
import { addWebCommand } from "./web/usage.js";

export function createProgram(): Command {
  const program = new Command("ferrite")
    .description("A packet radio TNC for microcontrollers and computers.")
    .version(packageVersion())
    .configureOutput({ outputError: (message, write) => write(message.replace(/^error:/, "ferrite:")) })
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();
  addFileCommands(program);
  addSetupCommands(program);
  addRunCommand(program);
  addPacketApps(program);
  addHfCommands(program);
  addMailCommands(program);
  addSimCommands(program);
  addBoardCommands(program);
  addWebCommand(program);
  return program;
}

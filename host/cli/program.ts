// usage/ has every command and flag. A command's code loads only when it runs, which keeps start-up short.

import { Command } from "commander";
import { packageVersion } from "../package-files.js";
import { addBoardCommands } from "./usage/boards.js";
import { addFileCommands } from "./usage/files.js";
import { addHfCommands } from "./usage/hf.js";
import { addMailCommands } from "./usage/mail.js";
import { addPacketApps } from "./usage/packet-apps.js";
import { addRunCommand } from "./usage/run.js";
import { addSetupCommands } from "./usage/setup.js";
import { addSimCommands } from "./usage/sim.js";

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
  return program;
}

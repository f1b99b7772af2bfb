// The files of the web page, with a release's firmware among them.

import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packedImages } from "../../../flash-tools/packed-images.js";
import { causeOf, errorCode, Failure, UsageError } from "../../base/errors.js";
import { builtPath, PACKAGE_ROOT } from "../../base/package-files.js";

export const INDEX = "index.html";
/** In every index that Ferrite has written. */
const MARK = '<meta name="generator" content="ferrite web">';
const FIRMWARE_LIST = /(?<=<ul id="firmware">).*?(?=<\/ul>)/s;

const BOARD_WORDS: Record<string, string> = {
  "pico-tnc": "a Pico wired as the pico_tnc design",
  opentnc: "the OpenTNC board",
  "pico-npr": "a Pico with an Si4463 radio",
  "pico-hf": "a Pico with an external HF modem",
};
const IMAGE_WORDS: Record<string, string> = {
  packet: "Packet and APRS",
  hf: "STANAG 5066",
  npr: "New Packet Radio",
};

/** Contents, by path. */
export type Site = Map<string, Uint8Array | string>;

export async function readSite(): Promise<Site> {
  const site: Site = new Map(
    readdirSync(builtPath("web")).map((name) => [name, readFileSync(builtPath(`web/${name}`))]),
  );
  const links = (await packedImages(PACKAGE_ROOT)).map(({ board, image, name, file }) => {
    site.set(`firmware/${name}`, file);
    return `<li><a href="firmware/${name}" download>${name}</a>: ${IMAGE_WORDS[image] ?? image}, for ${BOARD_WORDS[board] ?? board}</li>`;
  });
  if (links.length > 0) site.set(INDEX, String(site.get(INDEX)).replace(FIRMWARE_LIST, links.join("")));
  return site;
}

/** It replaces an earlier copy of the page, but no file of anyone else's. */
export function writeSite(site: Site, folder: string): void {
  const taken = [...site.keys()].map((name) => join(folder, name)).find(existsSync);
  const index = join(folder, INDEX);
  try {
    if (taken && !(existsSync(index) && readFileSync(index, "utf8").includes(MARK)))
      throw new UsageError(`${taken} is there already, and is not Ferrite's; choose another folder`);
    // The index goes first, so that a copy that was cut short is known as ours.
    for (const [name, content] of new Map([[INDEX, ""], ...site])) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new Failure(
      `cannot write the page to ${folder}: ${errorCode(error) === "EEXIST" ? "it is a file" : causeOf(error)}`,
    );
  }
}

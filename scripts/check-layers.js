// Holds the source to the rules of docs/implementers/architecture.md: node scripts/check-layers.js [ROOT]
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { API } from "typescript/sync";

/** The top folders of host/, from the bottom. Each may import from itself and from lower rows. */
const HOST_LAYERS = [
  ["base"],
  ["wire", "signal"],
  ["device"],
  ["packet", "hf", "mailbox", "modem"],
  ["sim"],
  ["station"],
  ["cli", "api"],
];
const FIRST_TO_FLASH = HOST_LAYERS.findIndex((layer) => layer.includes("device"));

const HAL_INTERFACES = "hal/[^/]+$";
const firmware = (...folders) => `${HAL_INTERFACES}|firmware/([^/]+$|(${folders.join("|")})/)`;
const BLOCKS = ["dsp", "fec", "modem", "console", "kiss", "selftest"];
const host = (folder, layer) =>
  `package|host/(${[folder, ...HOST_LAYERS.slice(0, layer).flat()].join("|")})/${layer >= FIRST_TO_FLASH ? "|flash-tools/" : ""}`;

/** For a file, the first row that matches its path says what it may import. "package" is any from outside. */
const RULES = [
  [HAL_INTERFACES, HAL_INTERFACES],
  ...["rp2040", "stm32f4", "si4463"].map((chip) => [`hal/${chip}/`, `${HAL_INTERFACES}|hal/${chip}/`]),
  ...["dsp", "fec", "console"].map((block) => [`firmware/${block}/`, firmware(block)]),
  ["firmware/modem/", firmware("modem", "dsp", "fec")],
  ["firmware/selftest/", firmware("selftest", "modem", "dsp", "console")],
  ["firmware/kiss/", firmware("kiss", "console")],
  ...["packet", "npr", "s5066"].map((image) => [`firmware/${image}/`, firmware(...BLOCKS, image)]),
  ["firmware/vsat/", firmware(...BLOCKS, "vsat", "npr")],
  ["firmware/[^/]+$", firmware("console")],
  ["boards/", "boards/|firmware/|hal/"],
  ["flash-tools/", "package|flash-tools/|boards/[^/]+/pins"],
  // These three run in a browser. The web page is the library's example, so it has only what any other program has.
  ["host/widgets/", "host/widgets/|host/signal/audio/meter"],
  ["host/web/", "host/(web|widgets)/|package (ferrite-tnc/packet|mediabunny)$"],
  [
    "host/station/dashboard/page/",
    "host/widgets/|host/station/dashboard/(page/|events)|package (leaflet|topojson-client)$",
  ],
  ...HOST_LAYERS.flatMap((folders, layer) => folders.map((folder) => [`host/${folder}/`, host(folder, layer)])),
].map((row) => row.map((pattern) => new RegExp(`^(${pattern})`)));

const root = process.argv[2] ?? ".";
const compiler = new API();

function complain(message) {
  console.error(message);
  process.exitCode = 1;
}

function sourcesIn(folder) {
  const names = existsSync(join(root, folder)) ? readdirSync(join(root, folder), { recursive: true }) : [];
  return names.filter((name) => name.endsWith(".ts")).map((name) => `${folder}/${name.replaceAll("\\", "/")}`);
}

/** Those for types alone, and those made at run time, count too. */
function importsOf(file) {
  using parsed = compiler.createSourceFile(file, readFileSync(join(root, file), "utf8"));
  return parsed.sourceFile.imports.map(({ text: name }) =>
    name.startsWith(".") ? `${posix.join(posix.dirname(file), name.replace(/\.js$/, ""))}.ts` : `package ${name}`,
  );
}

const files = ["hal", "firmware", "boards", "flash-tools", "host"].flatMap(sourcesIn).sort();
const imports = new Map(files.map((file) => [file, new Set(importsOf(file))]));
compiler.close();

for (const [file, targets] of imports) {
  const [, allowed] = RULES.find(([layer]) => layer.test(file)) ?? [];
  if (!allowed) complain(`${file} is in no layer`);
  else for (const target of targets) if (!allowed.test(target)) complain(`${file} may not import ${target}`);
}

const cleared = new Set();
function findCircles(file, path) {
  if (path.includes(file)) complain(`${[...path.slice(path.indexOf(file)), file].join(" > ")} is a circle`);
  if (path.includes(file) || cleared.has(file)) return;
  for (const target of imports.get(file) ?? []) findCircles(target, [...path, file]);
  cleared.add(file);
}
for (const file of files) findCircles(file, []);

for (const test of ["tests/host", "tests/firmware"].flatMap(sourcesIn)) {
  const [, part, folder, name] = test.split("/");
  if (!name || !existsSync(join(root, part, folder))) complain(`${test} is not in a folder that ${part}/ has too`);
}

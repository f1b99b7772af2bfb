// Bundles the dashboard's page and the web page into dist/.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const FOR_BROWSERS = { bundle: true, target: "es2025", minify: true, loader: { ".html": "copy", ".png": "dataurl" } };

function writeCredits(folder, preamble, packages) {
  const licences = packages.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`)}`);
  writeFileSync(`${folder}/credits.txt`, [...preamble, ...licences].join("\n\n"));
}

async function buildDashboard() {
  await build({
    ...FOR_BROWSERS,
    entryPoints: ["index.html", "page.css", "page.ts"].map((name) => `host/station/dashboard/page/${name}`),
    outdir: "dist/dashboard",
    format: "esm",
  });
  copyFileSync("node_modules/world-atlas/countries-50m.json", "dist/dashboard/outlines.json");
  writeCredits(
    "dist/dashboard",
    ["The map's outlines are Natural Earth's, which are in the public domain, as the world-atlas package has them."],
    ["world-atlas", "topojson-client", "leaflet"],
  );
}

/** It takes the library from dist/, as any other program would. Plain scripts, unlike modules, also run from a file. */
async function buildWebPage() {
  const scriptOf = async (entry) =>
    (await build({ ...FOR_BROWSERS, entryPoints: [entry], outdir: "dist/web", format: "iife", write: false }))
      .outputFiles[0].text;
  const scripts = { worker: await scriptOf("host/web/worker/main.ts"), tap: await scriptOf("host/web/tap.ts") };
  await build({
    ...FOR_BROWSERS,
    entryPoints: ["index.html", "page.css", "main.ts"].map((name) => `host/web/page/${name}`),
    outdir: "dist/web",
    format: "iife",
    define: { SCRIPTS: JSON.stringify(scripts) },
  });
  const { version } = JSON.parse(readFileSync("node_modules/mediabunny/package.json"));
  writeCredits(
    "dist/web",
    [
      `Ferrite\n\n${readFileSync("LICENSE")}`,
      `Recordings are read by Mediabunny, unchanged. Its source is in the npm package mediabunny, version ${version}.`,
    ],
    ["events", "mediabunny"],
  );
}

export const buildPages = () => Promise.all([buildDashboard(), buildWebPage()]);

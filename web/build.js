// Builds the app as one file, web/flopkit.html. It needs Node.js, and cargo with the wasm32-unknown-unknown target.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { deflateSync } from "node:zlib";

const TARGET = "wasm32-unknown-unknown";
const LARGEST_PAGE = 3_000_000;
const web = dirname(fileURLToPath(import.meta.url));

/** @param {string} path */
const read = (path) => readFileSync(join(web, path), "utf8").replaceAll("\r", "");
/** @param {string} path */
const packed = (path) => deflateSync(readFileSync(join(web, path)), { level: 9 }).toString("base64");
/** @param {string} source */
const allowance = (source) => `'sha256-${createHash("sha256").update(source).digest("base64")}'`;

/**
 * A module and all that it imports as one script, since a lone file has nothing to import from.
 * @param {string} path
 * @param {Set<string>} included
 * @returns {string}
 */
function inOneScope(path, included = new Set()) {
  if (included.has(path)) return "";
  included.add(path);
  return read(path)
    .replace(/^export /gm, "")
    .replace(/^import [^;]* from "(.+)";\n/gm, (_, imported) => inOneScope(join(dirname(path), imported), included));
}

const cargo = ["build", "--locked", "--release", "--target", TARGET, "--target-dir", "target"];
execFileSync(process.env.CARGO ?? "cargo", cargo, { cwd: web, stdio: "inherit" });

const style = read("../src/page/viewer/viewer.css") + read("app/app.css");
const script = inOneScope(join("app", "app.js"));
const samples = readdirSync(join(web, "../samples")).sort();
/** @type {Record<string, string>} */
const slots = {
  // The worker comes from a blob, and so is held to this policy too.
  policy: [
    "default-src 'none'",
    `style-src ${allowance(style)}`,
    `script-src ${allowance(script)} 'wasm-unsafe-eval'`,
    "worker-src blob:",
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; "),
  version: read("../Cargo.toml").match(/^version = "(.+)"/m)?.[1] ?? "",
  style,
  viewer: read("../src/page/viewer/viewer.html"),
  dialogs: read("app/dialogs.html"),
  samples: JSON.stringify(Object.fromEntries(samples.map((name) => [name, packed(`../samples/${name}`)]))),
  engine: packed(`target/${TARGET}/release/flopkit_web.wasm`),
  worker: read("app/worker.js"),
  script,
};
const page = read("app/app.html").replace(/\{\{(\w+)\}\}/g, (_, name) => slots[name]);
const size = Buffer.byteLength(page);
if (size > LARGEST_PAGE) throw new Error(`the page has ${size} bytes, and may have ${LARGEST_PAGE}`);
writeFileSync(join(web, "flopkit.html"), page);
console.log(`Wrote ${join(web, "flopkit.html")} (${size.toLocaleString("en-US")} bytes)`);

// The head of the page, and the findings.

import { badge, button, byId, counted, element, fill, inSteps, withCode } from "./dom.js";

/** @import { Entry } from "./data.d.ts" */
/** @import { Disk } from "./disk.js" */
/** @import { Child } from "./dom.js" */
/** @typedef {(entry: Entry | null, position: number | null) => void} Follow Goes to what a finding is about. */

const FINDING_STEP = 50;
const MOST_FILES_LINKED = 8;

/**
 * The severities that the findings have, the worst first, each with its count in words.
 * @param {Disk} disk
 */
function tallies({ data }) {
  const bySeverity = Map.groupBy(data.findings, (finding) => finding.severity);
  return [...bySeverity].map(([severity, findings]) => ({ severity, words: counted(findings.length, severity) }));
}

/** @param {Disk} disk */
export function showHead(disk) {
  const { data } = disk;
  const { geometry } = data;
  fill(byId("image-name"), [data.label ? data.name : "no label"]);
  fill(byId("label"), [data.label ?? data.name]);
  const issued = [data.serial && `no. ${data.serial}`, data.created && `made ${data.created.replace("T", " ")}`];
  fill(byId("issued"), [issued.filter(Boolean).join(" · ")]);
  const worst = tallies(disk).find(({ severity }) => severity !== "note");
  fill(byId("health"), [worst?.words ?? "✓ healthy"]).className = `badge ${worst?.severity ?? "good"}`;
  const size = `${counted(disk.sectorCount, "sector")} of ${counted(geometry.sector_size, "byte")}`;
  fill(byId("disk-note"), [`${size}, ${counted(data.free_size, "byte")} free`]);

  const { variant, filesystem_title: title } = data;
  const sides = geometry.head_count > 1 && counted(geometry.head_count, "side");
  const grid = [counted(geometry.cylinder_count, "track"), sides, counted(disk.sectorsPerTrack, "sector")];
  /** @type {(name: string, value: Child, className?: string) => Child} */
  const fact = (name, value, className = "") =>
    value && element("div", { className }, element("dt", {}, name), element("dd", {}, value));
  fill(byId("facts"), [
    fact("Filesystem", variant.includes(title) ? variant : `${title}, ${variant}`),
    fact("Geometry", grid.filter(Boolean).join(" × ")),
    fact("Layout", element("span", {}, `${data.format} `, badge(data.certainty))),
    fact("Container", data.container + (data.archive ? ` in ${data.archive}` : "")),
    fact("Boots", data.boot_file),
    fact("Capture comment", data.comment?.replaceAll("\r\n", "\n").trim(), "whole-row"),
    fact("Capture notes", data.notes.join("\n"), "whole-row"),
    fact("SHA-256 of the image", element("code", {}, data.sha256), "whole-row"),
  ]);
}

/** @type {(disk: Disk, index: number, entriesByPath: Map<string, Entry>, follow: Follow) => HTMLElement} */
function findingItem(disk, index, entriesByPath, follow) {
  const { findings, places } = disk.data;
  const [finding, position] = [findings[index], places[index]];
  const entries = finding.files.slice(0, MOST_FILES_LINKED).flatMap((path) => entriesByPath.get(path) ?? []);
  const links = [
    position !== null &&
      button("link mono", `sector ${disk.address(position)}`, () => follow(entries[0] ?? null, position)),
    ...entries.map((entry) => button("link mono", entry.path, () => follow(entry, null))),
    finding.files.length > entries.length && `and ${counted(finding.files.length - entries.length, "file")}`,
    element("span", { className: "mono faint" }, finding.code),
  ];
  const isAdviceDue = finding.severity !== "note" && findings[index + 1]?.advice !== finding.advice;
  const advice = finding.advice.split("`").map((part, place) => {
    return place % 2 ? element("code", {}, `flopkit ${part.replace(/^flopkit /, "")}`) : part;
  });
  const text = element(
    "div",
    {},
    element("p", {}, ...withCode(finding.message)),
    element("p", { className: "links" }, ...links),
    isAdviceDue && element("p", { className: "advice" }, "What to do: ", ...advice),
  );
  return element("li", {}, badge(finding.severity), text);
}

/** @type {(disk: Disk, follow: Follow) => void} */
export function showFindings(disk, follow) {
  const counts = tallies(disk).map(({ words }) => words);
  fill(byId("finding-count"), [counts.join(", ") || "none: nothing is wrong or unusual"]);
  // Of several entries with one path, the first wins.
  const entriesByPath = new Map(disk.data.entries.toReversed().map((entry) => [entry.path, entry]));
  const list = fill(byId("finding-list"), []);
  inSteps(disk.data.findings.length, FINDING_STEP, byId("more-findings"), (from, to) => {
    for (let index = from; index < to; index++) list.append(findingItem(disk, index, entriesByPath, follow));
  });
}

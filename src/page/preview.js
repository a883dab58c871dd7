// The panel that shows one file or one sector.

const BYTES_PER_LINE = 16;
const HEX_STEP = 4096;

function hexLines(bytes, from, to) {
  const digits = Math.max(4, hex(bytes.length - 1, 0).length);
  const lines = [];
  for (let offset = from; offset < to; offset += BYTES_PER_LINE) {
    const line = [...bytes.subarray(offset, offset + BYTES_PER_LINE)];
    const codes = line.map((byte, index) => (index === BYTES_PER_LINE / 2 ? " " : "") + hex(byte, 2)).join(" ");
    const text = String.fromCharCode(...line).replace(/[^ -~]/g, ".");
    lines.push(`${hex(offset, digits)}  ${codes.padEnd(3 * BYTES_PER_LINE)}  ${text}\n`);
  }
  return lines.join("");
}

async function hexView(packed) {
  const bytes = await unpack(packed);
  const [lines, footer] = [element("pre"), element("div")];
  inSteps(bytes.length, HEX_STEP, footer, (from, to) => lines.append(hexLines(bytes, from, to)));
  return [lines, footer];
}

async function textView({ text, is_text_cut: isCut }) {
  const decoded = new TextDecoder().decode(await unpack(text)).replaceAll("\r\n", "\n");
  const notice = isCut && element("p", { className: "empty" }, "The preview ends here. The download is the whole file.");
  return [element("pre", {}, decoded), notice];
}

function table(titles, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, row("th", titles), ...rows.map((cells) => row("td", cells)));
}

function memoryView({ format, entry, extent: [lowest, highest], segments, segment_count: count, problems }) {
  const place = (number) => hex(number, highest > 0xffff ? 8 : 4);
  const share = (bytes) => `${(100 * bytes) / (highest - lowest + 1)}%`;
  const block = (className, style) => {
    const made = element("i", { className });
    Object.assign(made.style, style);
    return made;
  };
  const holdsEntry = (first, last) => entry !== null && first <= entry && entry <= last;
  const blocks = segments.map(([first, last]) => block("", { left: share(first - lowest), width: share(last - first + 1) }));
  if (holdsEntry(lowest, highest)) blocks.push(block("entry", { left: share(entry - lowest) }));
  const start = entry === null ? "no entry point" : `starts at ${place(entry)}`;
  const map = element(
    "div",
    { className: "memory" },
    element("p", {}, `${format} · ${counted(count, "segment")} · ${start}`),
    element("div", { className: "span", ariaHidden: "true" }, ...blocks),
    element("p", { className: "scale mono faint" }, ...[lowest, highest].map((end) => element("span", {}, place(end)))),
  );
  const rows = segments.map(([first, last]) => {
    return [place(first), place(last), grouped(last - first + 1), holdsEntry(first, last) ? "entry point" : ""];
  });
  return [
    ...problems.map((problem) => element("p", { className: "notice" }, problem)),
    map,
    table(["From", "To", "Bytes", "Holds"], rows),
    count > segments.length && element("p", { className: "empty" }, `These are the first ${segments.length} segments.`),
  ];
}

/** Buttons for `views`, each [title, a function that makes its elements], and the box that shows them. */
function tabbed(views) {
  const box = element("div", { className: "view", tabIndex: 0, role: "group", ariaLabel: "Contents" });
  const buttons = views.map(([title, make]) =>
    button("", title, async ({ target }) => {
      buttons.forEach((other) => (other.ariaPressed = other === target));
      const made = await make();
      if (target.ariaPressed !== "true") return;
      box.replaceChildren(...made.filter(Boolean));
      box.scrollTo(0, 0);
    }),
  );
  buttons[0].click();
  return [element("div", { className: "tabs", role: "group", ariaLabel: "Show as" }, ...buttons), box];
}

async function download(entry) {
  /** Long enough for a browser to have started saving it. */
  const LINK_LIFETIME_MS = 60_000;
  const file = new Blob([await unpack(entry.contents.bytes)], { type: "application/octet-stream" });
  const href = URL.createObjectURL(file);
  element("a", { href, download: entry.host_path.split("/").at(-1) }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINK_LIFETIME_MS);
}

function showPreview(title, note, controls, ...body) {
  const heading = [element("h2", {}, title), element("p", { className: "faint" }, note)];
  byId("preview").replaceChildren(element("div", { className: "bar" }, ...heading, ...controls), ...body.filter(Boolean));
}

function previewNothing() {
  byId("preview").replaceChildren(element("p", { className: "empty" }, "Choose a file or a sector to look inside it."));
}

function previewEntry(entry) {
  const { contents } = entry;
  const problem = entry.problem && element("p", { className: "notice" }, badge(entry.condition), ` ${entry.problem}`);
  if (!contents) return showPreview(`${entry.path}/`, `folder, ${counted(entry.chain.length, "sector")}`, [], problem);
  const views = [
    contents.program && ["Memory", () => memoryView(contents.program)],
    contents.text && ["Text", () => textView(contents)],
    ["Hex", () => hexView(contents.bytes)],
  ];
  const [tabs, box] = tabbed(views.filter(Boolean));
  const save = button("", isDamaged(entry) ? "Download what is left" : "Download", () => download(entry));
  const facts = [
    entry.chain.length > 0 && `${counted(entry.chain.length, "sector")} from ${address(entry.chain[0])}`,
    entry.modified?.replace("T", " "),
    entry.origin !== "live" && entry.origin,
    entry.random && "random access",
    ...entry.attributes,
    ...Object.entries(entry.facts).map(([name, value]) => printable(`${name.replaceAll("_", " ")} ${value}`)),
  ];
  const caption = element(
    "div",
    { className: "caption" },
    element("p", {}, facts.filter(Boolean).join(" · ")),
    element("p", {}, "SHA-256 ", element("code", {}, contents.sha256)),
  );
  const controls = [tabs, Object.assign(save, { id: "download" })];
  showPreview(entry.path, counted(contents.length, "byte"), controls, problem, box, caption);
}

function previewSector(position) {
  const heading = [`Sector ${address(position)}`, describeSector(position, null)];
  const sector = disk.explained[position];
  if (!sector) return showPreview(...heading, []);
  const views = [
    sector.fields.length > 0 && ["Fields", () => [table(["Field", "Value"], sector.fields)]],
    ["Hex", () => hexView(sector.bytes)],
  ];
  const [tabs, box] = tabbed(views.filter(Boolean));
  showPreview(...heading, [tabs], box);
}

// The list of files, which can be sorted and searched.

const ROW_STEP = 300;

class FileTable {
  /** Recovered folders only stand in for the paths of what they hold. */
  #all = disk.entries.filter((entry) => entry.origin === "live" || entry.kind === "file");
  #sorted = this.#all;
  #listed = [];
  #rows = new Map();
  #chosen = null;
  #reach;
  #onChoose;

  constructor(onChoose) {
    this.#onChoose = onChoose;
    byId("search").oninput = () => this.#list();
    for (const title of document.querySelectorAll("#files th button")) title.onclick = () => this.#sort(title);
    byId("file-rows").onkeydown = (event) => this.#move(event);
    this.#list();
  }

  /** Marks the row of an entry, or none, and brings it into the list's view. */
  mark(entry) {
    this.#rows.get(this.#chosen)?.removeAttribute("aria-current");
    this.#chosen = entry;
    const index = this.#listed.indexOf(entry);
    if (index >= 0) this.#reach(index);
    const row = this.#rows.get(entry);
    row?.setAttribute("aria-current", "true");
    // The list is one stop for the Tab key. The arrow keys move within it.
    byId("file-rows").querySelector("[tabindex='0']")?.setAttribute("tabindex", -1);
    (row ?? byId("file-rows")).querySelector("button")?.setAttribute("tabindex", 0);
    if (!row) return;
    const view = row.closest(".rows");
    const [lowest, highest] = [row.offsetTop + row.offsetHeight - view.clientHeight, row.offsetTop - row.offsetHeight];
    view.scrollTop = Math.min(Math.max(view.scrollTop, lowest), highest);
  }

  #move(event) {
    const from = this.#listed.findIndex((entry) => this.#rows.get(entry)?.contains(event.target));
    const entry = this.#listed[{ ArrowUp: from - 1, ArrowDown: from + 1, Home: 0 }[event.key]];
    if (!entry) return;
    event.preventDefault();
    this.#onChoose(entry);
    this.#rows.get(entry).querySelector("button").focus();
  }

  /** Goes from ascending to descending, and then back to the order of the disk. */
  #sort(title) {
    const header = title.parentElement;
    const order = header.ariaSort === "descending" ? null : header.ariaSort ? "descending" : "ascending";
    for (const other of header.parentElement.children) other.ariaSort = other === header ? order : null;
    const { key } = title.dataset;
    const collator = new Intl.Collator("en", { numeric: true });
    const compare = (one, other) => (typeof one === "number" ? one - other : collator.compare(one ?? "", other ?? ""));
    const sign = order === "descending" ? -1 : 1;
    this.#sorted = order ? this.#all.toSorted((one, other) => sign * compare(one[key], other[key])) : this.#all;
    this.#list();
  }

  #list() {
    const wanted = byId("search").value.trim().toLowerCase();
    this.#listed = this.#sorted.filter((entry) => entry.path.toLowerCase().includes(wanted));
    this.#rows.clear();
    byId("file-rows").replaceChildren();
    this.#reach = inSteps(this.#listed.length, ROW_STEP, byId("more-files"), (from, to) => {
      for (const entry of this.#listed.slice(from, to)) byId("file-rows").append(this.#row(entry));
    });
    if (this.#listed.length === 0) {
      byId("more-files").append(element("p", { className: "empty" }, wanted ? "No name matches." : "The disk has no files."));
    }
    const files = this.#listed.filter((entry) => entry.kind === "file");
    const count = (origin) => files.filter((entry) => entry.origin === origin).length;
    const recovered = ["deleted", "salvaged"].filter(count).map((origin) => `${grouped(count(origin))} ${origin}`);
    byId("file-count").textContent = [counted(count("live"), "file"), ...recovered].join(", ");
    this.mark(this.#chosen);
    byId("file-rows").closest(".rows").scrollTop = 0;
  }

  #row(entry) {
    const isFolder = entry.kind === "folder";
    const name = Object.assign(button(`mono ${entry.origin}`, entry.path + (isFolder ? "/" : "")), { tabIndex: -1 });
    const badges = [entry.origin, entry.condition].filter((state) => !["live", "whole"].includes(state)).map(badge);
    const row = element(
      "tr",
      { onclick: () => this.#onChoose(entry) },
      element("td", {}, name, ...badges),
      element("td", { className: "number" }, isFolder ? "" : grouped(entry.size)),
      element("td", { className: "number wide" }, grouped(entry.sector_count)),
      element("td", {}, entry.modified?.split("T")[0] ?? "–"),
    );
    this.#rows.set(entry, row);
    return row;
  }
}

// The list of files, which can be sorted and searched.

import { badge, button, byId, counted, element, grouped, inSteps, typedById } from "./dom.js";

/** @import { Entry } from "./data.d.ts" */

const ROW_STEP = 300;

export class FileTable {
  #search = typedById("search", HTMLInputElement);
  #body = byId("file-rows");
  #scroller = byId("file-scroller");
  #headers = [...byId("files").querySelectorAll("th")];
  /** @type {Entry[]} */
  #all = [];
  /** @type {Entry[]} */
  #listed = [];
  /** @type {Map<Entry | null, HTMLElement>} */
  #rows = new Map();
  /** @type {Entry | null} */
  #chosen = null;
  /** @type {(index: number) => void} */
  #reach = () => {};
  #onChoose;

  /** @param {(entry: Entry) => void} onChoose */
  constructor(onChoose) {
    this.#onChoose = onChoose;
    this.#search.oninput = () => this.#list();
    for (const header of this.#headers) header.onclick = () => this.#sortBy(header);
    this.#body.onkeydown = (event) => this.#move(event);
  }

  /** @param {Entry[]} entries */
  show(entries) {
    // Recovered folders only stand in for the paths of what they hold.
    this.#all = entries.filter((entry) => entry.origin === "live" || entry.kind === "file");
    this.#search.value = "";
    this.#list();
  }

  /**
   * Marks the row of an entry, or none, and brings it into the list's view.
   * @param {Entry | null} entry
   */
  mark(entry) {
    this.#rows.get(this.#chosen)?.removeAttribute("aria-current");
    this.#chosen = entry;
    if (entry) this.#reach(Math.max(this.#listed.indexOf(entry), 0));
    const row = this.#rows.get(entry);
    row?.setAttribute("aria-current", "true");
    // The list is one stop for the Tab key. The arrow keys move within it.
    this.#body.querySelector("[tabindex='0']")?.setAttribute("tabindex", "-1");
    (row ?? this.#body).querySelector("button")?.setAttribute("tabindex", "0");
    if (!row) return;
    const view = this.#scroller;
    const [lowest, highest] = [row.offsetTop + row.offsetHeight - view.clientHeight, row.offsetTop - row.offsetHeight];
    view.scrollTop = Math.min(Math.max(view.scrollTop, lowest), highest);
  }

  /** @param {KeyboardEvent} event */
  #move(event) {
    const from = this.#listed.findIndex((entry) => this.#rows.get(entry)?.matches(":focus-within"));
    const entry = this.#listed[{ ArrowUp: from - 1, ArrowDown: from + 1, Home: 0 }[event.key] ?? -1];
    if (!entry) return;
    event.preventDefault();
    this.#onChoose(entry);
    this.#rows.get(entry)?.querySelector("button")?.focus();
  }

  /**
   * Goes from ascending to descending, and then back to the order of the disk.
   * @param {HTMLElement} header
   */
  #sortBy(header) {
    const order = header.ariaSort === "descending" ? null : header.ariaSort ? "descending" : "ascending";
    for (const other of this.#headers) other.ariaSort = other === header ? order : null;
    this.#list();
  }

  #sorted() {
    const header = this.#headers.find(({ ariaSort }) => ariaSort);
    if (!header) return this.#all;
    const key = /** @type {"path" | "size" | "sector_count" | "modified"} */ (header.dataset.key);
    const { compare } = new Intl.Collator("en", { numeric: true });
    const sign = header.ariaSort === "descending" ? -1 : 1;
    return this.#all.toSorted((one, other) => sign * compare(`${one[key] ?? ""}`, `${other[key] ?? ""}`));
  }

  #list() {
    const wanted = this.#search.value.trim().toLowerCase();
    this.#listed = this.#sorted().filter((entry) => entry.path.toLowerCase().includes(wanted));
    this.#rows.clear();
    this.#body.replaceChildren();
    this.#reach = inSteps(this.#listed.length, ROW_STEP, byId("more-files"), (from, to) => {
      for (const entry of this.#listed.slice(from, to)) this.#body.append(this.#row(entry));
    });
    if (this.#listed.length === 0) {
      const why = wanted ? "No name matches." : "The disk has no files.";
      byId("more-files").append(element("p", { className: "empty" }, why));
    }
    const files = this.#listed.filter((entry) => entry.kind === "file");
    /** @param {string} origin */
    const count = (origin) => files.filter((entry) => entry.origin === origin).length;
    const recovered = ["deleted", "salvaged"].filter(count).map((origin) => `${grouped(count(origin))} ${origin}`);
    byId("file-count").textContent = [counted(count("live"), "file"), ...recovered].join(", ");
    this.mark(this.#chosen);
    this.#scroller.scrollTop = 0;
  }

  /** @param {Entry} entry */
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

// What passes between the page and the engine. `src/request.rs` has the same from its side.

/** One image in a group of files. The worker reads the files, and the engine gets the rest. */
export interface Source {
  group: number;
  paths: string[];
  member: number;
  files: Blob[];
}

export type Layout = Partial<Record<"filesystem" | "format" | "geometry" | "side" | "codepage", string>>;

/** An image, and how it is read. */
export interface Reading {
  source: Source;
  layout: Layout;
}

export interface Summary {
  health: "healthy" | "warnings" | "damaged" | "unknown" | "unreadable";
  filesystem?: string;
  label?: string | null;
  file_count?: number;
  is_doubtful?: boolean;
  problem?: string;
}

export interface Filesystem {
  name: string;
  title: string;
  formats: { name: string; description: string }[];
}

export interface View {
  summary: Summary;
  doubts: string[];
  /** Null where that shows only once an edit is tried. */
  has_folders: boolean | null;
  attributes: string[];
}

export interface Written {
  extension: string;
  sector_count: number;
  bad_sectors: string[];
  notes: string[];
}

export interface Edited {
  extension: string;
  layout: Layout;
  paths: string[];
  notes: string[];
}

export type Edit =
  | { kind: "add"; folder: string; items: Item[]; text: boolean; overwrite: boolean }
  | { kind: "make_folder"; path: string }
  | { kind: "rename"; entry: number; to: string; overwrite: boolean }
  | { kind: "remove"; entry: number }
  | { kind: "attributes"; entry: number; set: string[] }
  | { kind: "label"; label: string };

export interface Item {
  path: string;
  is_folder: boolean;
  modified: string;
}

/** For each job, what it takes and what it gives. */
export interface Jobs {
  catalogue: [object, Filesystem[]];
  group: [{ paths: string[] }, number[][]];
  survey: [{ source: Source }, { member: number; path: string; is_image: boolean; summary: Summary }[]];
  view: [{ disk: Reading; name: string }, View];
  text: [{ disk: Reading; entry: number }, null];
  zip: [
    { disk: Reading; text: boolean; deleted: boolean; salvaged: boolean },
    { file_count: number; damaged_count: number; likely_count: number; is_complete: boolean },
  ];
  save: [{ disk: Reading; container: string; physical: boolean }, Written];
  repair: [{ disk: Reading; container: string }, Written];
  merge: [{ disks: Reading[]; same_disk: boolean }, Written];
  create: [{ format: string; label: string; now: string }, Edited];
  edit: [{ disk: Reading; edit: Edit; now: string; files: Blob[] }, Edited];
}

export interface Job {
  job: string;
  source?: Source;
  disk?: Reading;
  disks?: Reading[];
  files?: Blob[];
}

export interface Progress {
  what: "tracks decoded" | "images checked";
  done: number;
  all?: number;
}

export type Bytes = Uint8Array<ArrayBuffer>;

/** After a failure that `is_fatal`, the engine must be started anew. */
export type Answer = { value: unknown; bytes: Bytes } | { error: string; tried: string[]; is_fatal?: boolean };

// What `src/page/data.rs` tells the viewer. A position counts sectors from 0, track by track.

export interface DiskData {
  name: string;
  sha256: string;
  container: string;
  archive: string | null;
  comment: string | null;
  notes: string[];
  filesystem_title: string;
  variant: string;
  geometry: { cylinder_count: number; head_count: number; sectors_per_track: number; sector_size: number };
  format: string;
  certainty: "stated" | "inferred" | "doubtful";
  rivals: { format: string; geometry: string | null }[];
  reasons: string[];
  label: string | null;
  serial: string | null;
  created: string | null;
  free_size: number;
  boot_file: string | null;
  findings: Finding[];
  /** For each sector, the index of its entry or else the name of its owner. */
  owners: (number | string)[];
  /** The sectors that are anything but good. */
  statuses: Record<number, string>;
  /** The position of each finding. */
  places: (number | null)[];
  explained: Record<number, { fields: string[][]; bytes: Packed }>;
  entries: Entry[];
}

/** Bytes that are deflated, and then in base64. */
export type Packed = string;

export interface Finding {
  code: string;
  severity: "error" | "warning" | "note";
  files: string[];
  message: string;
  advice: string;
}

export interface Entry {
  path: string;
  name: string;
  host_path: string;
  kind: "file" | "folder";
  origin: "live" | "deleted" | "salvaged";
  size: number;
  sector_count: number;
  modified: string | null;
  condition: string;
  problem: string | null;
  attributes: string[];
  random: boolean;
  facts: Record<string, unknown>;
  chain: number[];
  contents: Contents | null;
}

export interface Contents {
  bytes: Packed;
  length: number;
  sha256: string;
  text: Packed | null;
  is_text_cut: boolean;
  program: Program | null;
}

export interface Program {
  format: string;
  entry: number | null;
  extent: [number, number];
  segment_count: number;
  segments: [number, number][];
  problems: string[];
}

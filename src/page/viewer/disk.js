// A disk's data, and where its sectors are.

import { grouped } from "./dom.js";

/** @import { DiskData, Entry } from "./data.d.ts" */

/** @type {Record<string, string>} */
const OWNERS = { system: "system records", lost: "lost: neither free nor in a file", bad: "marked bad" };
/** @type {Record<string, string>} */
const STATUSES = {
  "bad-crc": "fails its CRC",
  unverified: "too worn for its CRC to be believed",
  missing: "missing",
  reconstructed: "reconstructed from worn flux",
};

/** @param {Entry} entry */
export const isDamaged = (entry) => ["damaged", "overwritten"].includes(entry.condition);
/** @param {Entry} entry */
export const hostName = (entry) => entry.host_path.slice(entry.host_path.lastIndexOf("/") + 1);

export class Disk {
  /** @param {DiskData} data */
  constructor(data) {
    this.data = data;
    this.sectorsPerTrack = data.geometry.sectors_per_track;
    /** The sides that are drawn. A volume that claims more than a floppy has is drawn as one, track after track. */
    this.heads = data.geometry.head_count === 2 ? 2 : 1;
    this.sectorsPerCylinder = this.heads * this.sectorsPerTrack;
    this.sectorCount = data.owners.length;
    this.cylinders = Math.ceil(this.sectorCount / this.sectorsPerCylinder);
  }

  /**
   * The cylinder, head and slot of the sector at a position, all from 0.
   * @param {number} position
   */
  locate(position) {
    return {
      cylinder: Math.floor(position / this.sectorsPerCylinder),
      head: Math.floor(position / this.sectorsPerTrack) % this.heads,
      slot: position % this.sectorsPerTrack,
    };
  }

  /**
   * The reverse of `locate`; null off the disk.
   * @param {number} cylinder
   * @param {number} head
   * @param {number} slot
   */
  positionOf(cylinder, head, slot) {
    const position = cylinder * this.sectorsPerCylinder + head * this.sectorsPerTrack + slot;
    return cylinder >= 0 && head >= 0 && head < this.heads && position < this.sectorCount ? position : null;
  }

  /**
   * A sector's address as the commands write it.
   * @param {number} position
   */
  address(position) {
    const sides = this.data.geometry.head_count;
    const track = Math.floor(position / this.sectorsPerTrack);
    const sector = (position % this.sectorsPerTrack) + 1;
    return sides > 1 ? `${Math.floor(track / sides)}/${track % sides}/${sector}` : `${track}/${sector}`;
  }

  /**
   * The live file or folder that holds a sector, if one does.
   * @param {number} position
   */
  entryAt(position) {
    const owner = this.data.owners[position];
    return typeof owner === "number" ? this.data.entries[owner] : null;
  }

  /**
   * What a sector is used for and how well it was read, in words.
   * @param {number} position
   * @param {Entry | null} chosen
   */
  describeSector(position, chosen) {
    const owner = this.data.owners[position];
    const entry = this.entryAt(position);
    /** @param {Entry} file */
    const part = ({ path, chain }) => `${path} (${grouped(chain.indexOf(position) + 1)} of ${grouped(chain.length)})`;
    const words = [entry ? part(entry) : (OWNERS[owner] ?? owner)];
    if (entry && isDamaged(entry)) words.push("damaged file");
    if (chosen && chosen !== entry && chosen.chain.includes(position)) {
      words.push(`${chosen.origin === "live" ? "also" : chosen.origin} ${part(chosen)}`);
    }
    if (position in this.data.statuses) words.push(STATUSES[this.data.statuses[position]]);
    return words.join(" · ");
  }
}

// The drop zones of `parts::drop_zone`.

import { all, count, one } from "./dom.js";

/** @typedef {{path: string, file: File}} Chosen */

/**
 * Gives a function that tells what the zone holds. Hidden files are left out.
 * @param {HTMLFieldSetElement} zone @param {(files: Chosen[]) => void} [onChoice]
 */
export function dropZone(zone, onChoice) {
  /** @type {Chosen[]} */
  let chosen = [];
  const status = one(zone, ".chosen", HTMLElement);
  /** @param {Chosen[]} files */
  const choose = (files) => {
    chosen = files.filter(({ path }) => !/(^|\/)(\.|__MACOSX\/)/.test(path));
    const megabytes = chosen.reduce((sum, { file }) => sum + file.size, 0) / 1e6;
    status.textContent = `${chosen.length === 1 ? chosen[0].path : count(chosen.length, "file")}, ${megabytes.toFixed(1)} MB`;
    onChoice?.(chosen);
  };
  for (const input of all(zone, "input", HTMLInputElement)) {
    input.addEventListener("change", () => {
      choose([...(input.files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file })));
    });
  }
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    // The items can be read only while the event lasts.
    const entries = [...(event.dataTransfer?.items ?? [])].flatMap((item) => item.webkitGetAsEntry() ?? []);
    Promise.all(entries.map(filesUnder)).then(
      (files) => choose(files.flat()),
      (error) => (status.textContent = `The files cannot be read: ${error.message}`),
    );
  });
  return () => chosen;
}

/** @param {FileSystemEntry} entry @returns {Promise<Chosen[]>} */
async function filesUnder(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  // A folder is listed in batches, of 100 in Chromium.
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files.flat();
    files.push(...(await Promise.all(batch.map(filesUnder))));
  }
}

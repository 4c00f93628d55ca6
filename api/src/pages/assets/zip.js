// Packs files without compressing them, since a request takes several files as one zip (APPNOTE 4.3).

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});
const VERSION = 20;
const UTF8_NAMES = 1 << 11;
const FIRST_DAY_OF_1980 = 0x21;

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  return ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 0xff] ^ (crc >>> 8), -1);
}

/** A 32-bit number as two 16-bit words, the low one first. @param {number} value */
function long(value) {
  return [value & 0xffff, value >>> 16];
}

/** @param {number[]} words */
function littleEndian(...words) {
  return Uint8Array.from(words.flatMap((word) => [word & 0xff, word >>> 8]));
}

/** @param {import("./drop.js").Chosen[]} files */
export async function zip(files) {
  const entries = [];
  const directory = [];
  let offset = 0;
  for (const { path, file } of files) {
    const name = new TextEncoder().encode(path);
    const crc = crc32(new Uint8Array(await file.arrayBuffer()));
    const sizes = [...long(file.size), ...long(file.size), name.length, 0];
    const shared = [VERSION, UTF8_NAMES, 0, 0, FIRST_DAY_OF_1980, ...long(crc), ...sizes];
    const entry = new Blob([littleEndian(...long(0x04034b50), ...shared), name, file]);
    entries.push(entry);
    directory.push(littleEndian(...long(0x02014b50), VERSION, ...shared, 0, 0, 0, ...long(0), ...long(offset)), name);
    offset += entry.size;
  }
  const index = new Blob(directory);
  const end = littleEndian(...long(0x06054b50), 0, 0, files.length, files.length, ...long(index.size), ...long(offset), 0);
  return new Blob([...entries, index, end]);
}

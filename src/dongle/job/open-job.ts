import type { Manifest } from '../contract/manifest.js';
import { textOf } from '../runtime/bytes.js';
import type { ByteSource } from '../runtime/platform.js';
import { checksumText } from './checksum.js';
import { BLOCK_HEADER_BYTES, CHECKSUM_BYTES, FORMAT_VERSION, Header, MAGIC, MAX_MANIFEST_BYTES } from './format.js';
import { damaged, type Job, REGION_BYTES, RegionTable } from './job.js';

const PIECE_BYTES = 256;

/** This checks the job's outline. `JobCheck` checks every byte. */
export function openJob(source: ByteSource): Job {
  const header = readWords(source, 0, Header.Words * 4);
  const manifestBytes = header[Header.ManifestBytes];
  const sizeBytes = header[Header.SizeBytes];
  if (textOf(new Uint8Array(header.buffer, 0, MAGIC.length)) !== MAGIC) throw damaged('it is not a job');
  const format = header[Header.Version];
  if (format < 1 || format > FORMAT_VERSION) throw damaged(`its format, ${format}, is unknown`);
  const inWholeWords = manifestBytes % 4 === 0 && sizeBytes % 4 === 0;
  if (manifestBytes > MAX_MANIFEST_BYTES || sizeBytes < manifestBytes || !inWholeWords) {
    throw damaged('its header is damaged');
  }
  const id = checksumText(readWords(source, sizeBytes - CHECKSUM_BYTES, CHECKSUM_BYTES));

  const text = readText(source, header.byteLength, manifestBytes);
  try {
    const manifest = JSON.parse(text) as Manifest;
    const { pageCount, spanCount, blockCount, blockBytes } = manifest.flash;
    const pagesPosition = header.byteLength + manifestBytes;
    const pages = new RegionTable(source, pagesPosition, pageCount);
    const spans = new RegionTable(source, pagesPosition + pageCount * REGION_BYTES, spanCount);
    const blocksPosition = pagesPosition + (pageCount + spanCount) * REGION_BYTES;
    const rowsPosition = blocksPosition + blockCount * (BLOCK_HEADER_BYTES + blockBytes);
    return { source, manifest, sizeBytes, id, pages, spans, blocksPosition, rowsPosition };
  } catch {
    throw damaged('its manifest is damaged');
  }
}

/** An array is garbage until the next collection, so this takes a small one. Listing many jobs would pile large ones up. */
function readText(source: ByteSource, position: number, sizeBytes: number): string {
  const room = new Uint8Array(PIECE_BYTES);
  let text = '';
  for (let at = 0; at < sizeBytes; at += PIECE_BYTES) {
    const piece = sizeBytes - at < PIECE_BYTES ? room.subarray(0, sizeBytes - at) : room;
    source.read(position + at, piece);
    text += textOf(piece);
  }
  return text;
}

function readWords(source: ByteSource, position: number, sizeBytes: number): Uint32Array {
  const words = new Uint32Array(sizeBytes / 4);
  source.read(position, new Uint8Array(words.buffer));
  return words;
}

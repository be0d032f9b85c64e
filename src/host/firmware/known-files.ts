/** Well-known kinds of file that are no program, by their first bytes. */
import { toLatin1 } from '../bytes.js';

export interface KnownFile {
  /** Follows "is". */
  readonly what: string;
  /** Firmware may use an asset as it is. An archive more often holds the firmware, and the rest have no use in flash. */
  readonly use: 'asset' | 'archive' | 'none';
}

/** Enough for the furthest signature, which is tar's. */
export const SIGNATURE_BYTES = 512;

/* eslint-disable no-control-regex */
// A short signature is followed by as much of its header as it takes to rule out chance.
const SIGNATURES: Record<KnownFile['use'], Record<string, RegExp>> = {
  asset: {
    'a PNG picture': /^\x89PNG\r?\n/,
    'a JPEG picture': /^\xff\xd8\xff[\xc4\xdb\xe0-\xef\xfe]/,
    'a GIF picture': /^GIF8[79]a/,
    'a BMP picture': /^BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0/s,
    'a TIFF picture': /^(II\*\0|MM\0\*)/,
    'a WebP picture': /^RIFF.{4}WEBP/s,
    'a Photoshop picture': /^8BPS\0[\x01\x02]/,
    'an icon': /^\0\0\x01\0[\x01-\x20]\0.{3}\0[\0\x01]\0.\0.{4}[\x16\x26\x36\x46\x56\x66\x76\x86\x96\xa6][\0\x01]\0\0/s,
    'a WAV sound': /^RIFF.{4}WAVE/s,
    'an MP3 sound': /^ID3[\x02-\x04]\0/,
    'an Ogg sound': /^OggS\0/,
    'a FLAC sound': /^fLaC/,
    'a MIDI tune': /^MThd\0\0\0\x06/,
    'an AVI video': /^RIFF.{4}AVI /s,
    'an MP4 video or HEIF picture': /^\0\0..ftyp/s,
    'a Matroska video': /^\x1a\x45\xdf\xa3/,
    'a font': /^(wOF[F2]|OTTO\0|\0\x01\0\0\0[\x04-\x40].{6}[A-Za-z][A-Za-z/ \d]{3})/s,
    'LZ4-compressed data': /^\x04\x22\x4d\x18/,
    'an SQLite database': /^SQLite format 3\0/,
    'a WebAssembly module': /^\0asm\x01\0\0\0/,
  },
  none: {
    'a PDF document': /^%PDF-/,
    'an office document':
      /^(\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1|PK\x03\x04.{26}(\[Content_Types\]\.xml|_rels\/|docProps\/|xl\/|word\/|mimetypeapplication\/vnd\.oasis))/s,
    'a Windows program': /^MZ.{62}.*PE\0\0/s,
    'a Windows shortcut': /^L\0\0\0\x01\x14\x02\0/,
    'a macOS program': /^[\xce\xcf]\xfa\xed\xfe/,
    'a macOS program or a Java class': /^\xca\xfe\xba\xbe\0\0\0[\x01-\x7f]/,
    "a Mac's note on another file": /^\0\x05\x16\x07\0\x02\0\0/,
    'a macOS alias': /^book\0\0\0\0mark/,
    'a static library': /^!<(arch|thin)>\n/,
    'LLVM bitcode': /^BC\xc0\xde/,
    'an empty ZIP archive': /^PK\x05\x06/,
  },
  archive: {
    'a ZIP archive': /^PK(\x03\x04|\x07\x08PK)/,
    'a gzip archive': /^\x1f\x8b\x08/,
    'an xz archive': /^\xfd7zXZ\0/,
    'a Zstandard archive': /^\x28\xb5\x2f\xfd/,
    'a bzip2 archive': /^.{4}1AY&SY/s,
    'a 7-Zip archive': /^7z\xbc\xaf\x27\x1c/,
    'a RAR archive': /^Rar!\x1a\x07/,
    'a cabinet archive': /^MSCF\0\0\0\0/,
    'a tar archive': /^.{257}ustar/s,
  },
};
/* eslint-enable no-control-regex */

export function knownFile(bytes: Uint8Array): KnownFile | undefined {
  const head = toLatin1(bytes.subarray(0, SIGNATURE_BYTES));
  for (const use of ['asset', 'none', 'archive'] as const) {
    const found = Object.entries(SIGNATURES[use]).find(([, signature]) => signature.test(head));
    if (found) return { what: found[0], use };
  }
  return undefined;
}

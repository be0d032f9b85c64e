/** Images that a secure bootloader checks, every byte of which must be as it was signed. */
import type { Manifest } from '../../dongle/contract/manifest.js';
import { uint16At, uint32At } from '../bytes.js';
import type { Part, Range } from '../devices/index.js';
import { flatten, type Image } from '../firmware/index.js';
import { InputError } from '../input-error.js';
import { overlap, rangeText } from '../ranges.js';
import type { Recipe } from '../recipe/recipe.js';
import { findWord } from './find-word.js';
import { perUnitRanges } from './units.js';
import { isVectorTable } from './vectors.js';

/** From its header to the end of its signature. */
export interface SignedImage extends Range {
  readonly bootloader: string;
  /** Where its program begins. */
  readonly bodyAddress: number;
  /** Whether the bootloader copies it to RAM, to run there. */
  readonly runsInRam: boolean;
}

/** Bytes that differ from board to board. */
interface OwnBytes extends Range {
  readonly what: string;
}

/** From MCUboot's image.h. TF-M and ST's OEMiRoT and STiRoT use the same format. */
const MCUBOOT = { magic: 0x96f3b83d, headerBytes: 32, tlvMagic: 0x6907, ramLoad: 0x20 };

/** These headers hold the signature and the size of the program, but not their own size, which is a power of two. */
const PREFIXED = [
  { bootloader: 'wolfBoot', magic: 0x464c4f57, sizeOffset: 4 },
  ...[0x31554653, 0x32554653, 0x33554653].map((magic) => ({ bootloader: 'SBSFU', magic, sizeOffset: 8 })),
];
const PREFIX_SIZES = [256, 512, 1024, 2048, 4096, 8192];

/** A bootloader holds the magic numbers too, so the rest of the format must bear each one out. */
export function signedImagesIn(part: Part, flash: Image): SignedImage[] {
  const mcuboot = findWord(flash, MCUBOOT.magic).flatMap((address) => mcubootImageAt(flash, address) ?? []);
  const prefixed = PREFIXED.flatMap(({ bootloader, magic, sizeOffset }) =>
    findWord(flash, magic).flatMap((address): SignedImage[] => {
      if (address % PREFIX_SIZES[0] !== 0) return [];
      const headerBytes = PREFIX_SIZES.find((size) => isVectorTable(part, flash, address + size));
      const bodyBytes = uint32At(flatten(flash, address + sizeOffset, 4, 0xff), 0);
      if (!headerBytes || bodyBytes > part.flashBytes) return [];
      return [
        {
          bootloader,
          address,
          sizeBytes: headerBytes + bodyBytes,
          bodyAddress: address + headerBytes,
          runsInRam: false,
        },
      ];
    }),
  );
  return [...mcuboot, ...prefixed];
}

/** A header, the program, perhaps TLVs that are hashed with them, and then the TLVs with the hash and the signature. */
function mcubootImageAt(flash: Image, address: number): SignedImage | undefined {
  const header = flatten(flash, address, MCUBOOT.headerBytes, 0);
  const [headerBytes, protectedBytes] = [uint16At(header, 8), uint16At(header, 10)];
  const [bodyBytes, flags] = [uint32At(header, 12), uint32At(header, 16)];
  const tlvOffset = headerBytes + bodyBytes + protectedBytes;
  const tlvInfo = flatten(flash, address + tlvOffset, 4, 0);
  if (headerBytes < MCUBOOT.headerBytes || uint16At(tlvInfo, 0) !== MCUBOOT.tlvMagic) return undefined;
  return {
    bootloader: 'MCUboot',
    address,
    sizeBytes: tlvOffset + uint16At(tlvInfo, 2),
    bodyAddress: address + headerBytes,
    runsInRam: (flags & MCUBOOT.ramLoad) !== 0,
  };
}

export function requireRecipeOutside(images: readonly SignedImage[], { serial, units, preserve }: Recipe): void {
  const columns = [...(units?.fields ?? []), ...(units?.scanned ?? [])];
  requireOutside(images, [
    ...(serial ? [{ ...serial, what: 'the serial number' }] : []),
    ...columns.map((field) => ({ ...field, what: `column "${field.column}"` })),
    ...preserve.map((range) => ({ ...range, what: 'the preserved range' })),
  ]);
}

/** For a job that an earlier release packed. */
export function requireJobOutsideSigned(
  part: Part,
  manifest: Pick<Manifest, 'unit' | 'preserve'>,
  blocks: Image,
): void {
  const places = perUnitRanges(manifest).map((range) => ({ ...range, what: "a board's own data" }));
  if (places.length === 0) return;
  const rising = [...blocks].sort((a, b) => a.address - b.address);
  requireOutside(signedImagesIn(part, rising), places);
}

function requireOutside(images: readonly SignedImage[], places: readonly OwnBytes[]): void {
  for (const place of places) {
    const image = images.find((each) => overlap(each, place));
    if (!image) continue;
    throw new InputError(
      'in-signed-image',
      `${place.what} at ${rangeText(place)} lies in a signed image, ${rangeText(image)}, which ${image.bootloader} would then refuse to start`,
      "Give it an address outside the image, and outside the bootloader's slots, which an update erases.",
    );
  }
}

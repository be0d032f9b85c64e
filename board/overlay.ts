import { scriptArea } from './script-area.js';

/** The text of an overlay (build/overlays.js). The build puts in the calls. */
export function readOverlay(position: number, sizeBytes: number): string {
  // Kaluma collects garbage only after some 60 new objects, whatever their size. These make an overlay count for what it
  // weighs, so that the last one goes first.
  Array<number>(sizeBytes >> 5)
    .fill(0)
    .map(() => ({}));
  const bytes = new Uint8Array(sizeBytes);
  scriptArea.read(position, bytes);
  return new TextDecoder().decode(bytes);
}

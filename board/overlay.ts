import { weigh } from '../src/bus/pio-machine.js';
import { scriptArea } from './script-area.js';

/** The text of an overlay (build/overlays.js). The build puts in the calls. */
export function readOverlay(position: number, sizeBytes: number): string {
  weigh(2 * sizeBytes); // for the bytes, the text and the code, and so that the last overlay goes first
  const bytes = new Uint8Array(sizeBytes);
  scriptArea.read(position, bytes);
  return new TextDecoder().decode(bytes);
}

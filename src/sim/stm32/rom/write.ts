import { flashTimes, type OptionArea } from '../../../host/devices/index.js';
import { hexAddress, plural } from '../../../host/format.js';
import { US } from '../../clock.js';
import { changeOptions } from './protect.js';
import type { Rom } from './rom.js';
import { Refusal, type Script } from './steps.js';

/** AN2606: 2.7 V to 3.6 V. The range above it, with an external programming voltage, is no slower. */
const WIDE_VOLTAGE_RANGE = 3;

/** Takes the address frame of Write Memory. */
export function* acceptWriteAddress(rom: Rom): Script<number> {
  const address = yield* rom.receiveAddress();
  const { voltageRangeAddress } = rom.device;
  const area = rom.memory.areaOf(address);
  if (area ? rom.memory.isRomRam(address) : address !== voltageRangeAddress) throw new Refusal();
  const options = rom.memory.options.areaAt(address);
  if (options) {
    if (address !== options.address) throw rom.violation('a write of the option bytes must start at their base');
    if (options.fixed) throw rom.violation(`no safe write of the option bytes at ${hexAddress(address)} is known`);
  }
  yield* rom.status();
  return address;
}

/** Stores one block and gives its status. */
export function* writeMemory(rom: Rom, address: number, data: Uint8Array): Script {
  rom.command.sizeBytes = (rom.command.sizeBytes ?? 0) + data.length;
  const area = rom.memory.areaOf(address, data.length);
  const cells = rom.memory.view(address, data.length);
  if (address === rom.device.voltageRangeAddress) rom.wide = data[0] >= WIDE_VOLTAGE_RANGE;
  else if (!cells) throw new Refusal();
  else if (area === 'options') return yield* writeOptions(rom, rom.memory.options.areaAt(address)!, data);
  else if (area === 'flash') yield* writeFlash(rom, address, data);
  else if (area === 'ram') cells.set(data);
  else if (area === 'otp') yield* writeOtp(rom, address, data);
  else {
    yield { kind: 'work', durationNs: programNs(rom, data.length), busy: true };
    cells.set(data);
  }
  yield* rom.status();
}

function programNs(rom: Rom, sizeBytes: number): number {
  const units = Math.ceil(sizeBytes / rom.device.writeUnitBytes);
  return units * flashTimes(rom.memory.part, rom.wide).programUs.typical * US;
}

function* writeOtp(rom: Rom, address: number, data: Uint8Array): Script {
  const { otp } = rom.memory;
  const violation = otp.judge(address, data);
  if (violation) throw rom.violation(violation);
  yield { kind: 'work', durationNs: programNs(rom, data.length), busy: true };
  otp.program(address, data);
}

function* writeFlash(rom: Rom, address: number, given: Uint8Array): Script {
  const { writeUnitBytes, erasedValue } = rom.device;
  if (address % writeUnitBytes !== 0 || given.length % writeUnitBytes !== 0) {
    const write = `a write of ${plural(given.length, 'byte')} at ${hexAddress(address)}`;
    rom.report(`${write} is misaligned: the write unit is ${writeUnitBytes} bytes`);
    if (rom.faults.has('misaligned-writes-dropped')) rom.losesWrites = true;
    else if (address % writeUnitBytes !== 0) throw new Refusal();
  }
  if (rom.losesWrites) return;

  // Open Bootloader pads a short last unit.
  const data = new Uint8Array(Math.ceil(given.length / writeUnitBytes) * writeUnitBytes).fill(erasedValue);
  data.set(given);
  const refuses = rom.faults.countDown('nack-write') || rom.faults.has('nack-every-write');
  const resets = rom.faults.countDown('reset-at-write');

  for (let at = address, end; at < address + data.length; at = end) {
    const page = rom.memory.flash.pageAt(at);
    if (!page) throw new Refusal();
    end = Math.min(page.address + page.sizeBytes, address + data.length);
    if (rom.memory.writeProtection.covers(page)) continue;
    expectErased(rom, at, end, rom.falselyErased.has(page.address));
    yield* program(rom, at, data.subarray(at - address, end - address), refuses || resets ? 0.5 : 1);
    if (refuses || resets) break;
  }
  if (resets) yield { kind: 'leave', action: () => rom.chip.reset() };
  if (refuses) throw new Refusal();
}

function expectErased(rom: Rom, address: number, end: number, excused: boolean): void {
  for (let unit = address; unit < end; unit += rom.device.writeUnitBytes) {
    if (rom.memory.flash.isUnitErased(unit)) continue;
    throw excused ? new Refusal() : rom.violation(`a write to unerased flash at ${hexAddress(unit)}`);
  }
}

function* program(rom: Rom, address: number, data: Uint8Array, share: number): Script {
  const cut = (done: number): void => rom.memory.flash.programPartly(address, data, share * done);
  yield { kind: 'work', durationNs: programNs(rom, data.length) * share, busy: true, cut };
  cut(1);
}

/** AN4221 §2.6: all options are erased before the new values are written. */
function* writeOptions(rom: Rom, area: OptionArea, data: Uint8Array): Script {
  const { options } = rom.memory;
  if (rom.faults.has('options-refused')) throw new Refusal();
  if (data.length < area.sizeBytes) {
    rom.report(`a write of ${data.length} of the ${area.sizeBytes} option bytes erases the rest`);
  }
  const offset = options.findBadComplement(data);
  if (offset !== undefined) throw rom.violation(`option byte ${offset} does not match its complement`);
  yield* changeOptions(rom, () => {
    if (!rom.faults.has('options-ignored')) options.write(area, data);
    if (rom.faults.spend('options-disturbed')) disturb(rom, area);
    const other = rom.device.options.areas.findLast((each) => each !== area);
    if (other && rom.faults.has('options-spill'))
      options.setField({ offset: other.offset, mask: 0x01 }, ~options.bytes[other.offset]);
  });
}

/** Flips a bit of a field that does nothing in the simulator: the last about resets or, failing that, the area's last. */
function disturb({ device, memory }: Rom, { offset, sizeBytes }: OptionArea): void {
  const inArea = device.options.fields.filter((field) => offset <= field.offset && field.offset < offset + sizeBytes);
  const { name } = inArea.findLast((field) => field.name.startsWith('nRST_ST')) ?? inArea[inArea.length - 1];
  memory.options.setNamed(name, memory.options.named(name)! ^ 1);
}

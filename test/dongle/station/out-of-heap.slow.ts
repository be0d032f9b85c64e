/**
 * The heap runs out inside one of Kaluma's own functions, which is wrapped from the REPL. The wrapper waits for a spare
 * pin, which is raised once the board shows that the run has got so far. So nothing here knows the bundle's insides.
 */
import * as assert from 'uvu/assert';
import { SECOND } from '../../../src/sim/clock.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { FULL_PICO } from '../../support/emulator.js';
import { suite } from '../../support/suite.js';
import { assertPass, type Bench, bench, EVERY_PIN, jobOf, SERIAL, serialIn, UNIT } from './bench.js';

const test = suite('a run in which the heap runs out, on real Kaluma');
const onKaluma = test.needing(FULL_PICO);

/** AN4221: each command, and its No-Stretch form. */
const ERASE = [0x44, 0x45];
const WRITE = [0x31, 0x32];
const GO = 0x21;

const APP = program(FLASH, 8192);
APP.bytes.fill(0xff, UNIT - FLASH, UNIT - FLASH + 16);
/** Offsets in it. */
const [EARLY, LATE] = [0x900, 0x1f00];
/** What the board has before, so that there is something to erase. */
const OLD_FIRMWARE = APP.bytes.map((byte, i) => (i < 8 ? byte : ~byte));

const USE_UP_HEAP = 'for(var kept=[];;)kept.push(new Uint8Array(512))';
const FLASH_CHIP = 'require("flash").Flash.prototype';
const LITTLEFS = 'Object.getPrototypeOf(require("fs").__lookup("/"))';

/** JavaScript that makes the heap run out before or after a method, once the pin is high and its arguments suit. */
function trap(owner: string, method: string, { after = false, given = 'true' } = {}) {
  const check = `if(digitalRead(${EVERY_PIN.sense})&&${given})${USE_UP_HEAP};`;
  const call = 'var result=native.apply(this,arguments);';
  const wrapper = `function(first){${after ? call + check : check + call}return result}`;
  return `((owner,native)=>{native=owner.${method};owner.${method}=${wrapper}})(${owner})`;
}

const atPhase = (phase: string) => trap('console', 'log', { given: `first.includes('"phase":"${phase}"')` });
const countOf = ({ sim }: Bench, opcodes: number[]) =>
  sim.board.log.filter(({ opcode }) => opcodes.includes(opcode)).length;
const isWrittenAt = ({ sim }: Bench, offset: number) =>
  APP.bytes.subarray(offset, offset + 8).every((byte, i) => sim.board.flash[offset + i] === byte);
const hasFirmware = ({ sim }: Bench) =>
  serialIn(sim.board.flash) === 'TF-001002' &&
  APP.bytes.every((byte, i) => byte === 0xff || sim.board.flash[i] === byte);
const lastOpcode = ({ sim }: Bench) => sim.board.log.at(-1)?.opcode ?? 0;

interface Moment {
  readonly trap: string;
  /** Phases are printed only in a run from the console. */
  readonly fromConsole?: boolean;
  /** When the pin is raised. `isStoring` tells that the Pico is programming its own flash. */
  readonly armed: (b: Bench, isStoring: boolean) => boolean;
  /** What shows that the run stopped there. */
  readonly reached: (b: Bench) => boolean;
  readonly taken: boolean;
}

const MOMENTS: Record<string, Moment> = {
  'before the erase': {
    trap: atPhase('erase'),
    fromConsole: true,
    armed: () => true,
    reached: (b) => b.sim.board.log.length > 0 && countOf(b, [...ERASE, ...WRITE]) === 0,
    taken: false,
  },
  'once the number is taken': {
    trap: trap(LITTLEFS, 'close', { after: true }),
    armed: (b, isStoring) => countOf(b, ERASE) > 0 && isStoring,
    reached: (b) => countOf(b, ERASE) > 0 && serialIn(b.sim.board.flash) === '\xff'.repeat(9),
    taken: true,
  },
  'in the middle of writing': {
    trap: trap(FLASH_CHIP, 'read'),
    armed: (b) => isWrittenAt(b, EARLY),
    reached: (b) => isWrittenAt(b, EARLY) && !isWrittenAt(b, LATE),
    taken: true,
  },
  'in verification': {
    trap: atPhase('verify'),
    fromConsole: true,
    armed: (b) => countOf(b, WRITE) > 0,
    reached: (b) => isWrittenAt(b, LATE) && WRITE.includes(lastOpcode(b)),
    taken: true,
  },
  'just before the record is logged': {
    trap: trap(LITTLEFS, 'write'),
    armed: (b) => isWrittenAt(b, LATE),
    reached: (b) => hasFirmware(b) && lastOpcode(b) === GO,
    taken: true,
  },
};

const CASES = [
  ...Object.keys(MOMENTS).map((when) => ({ when, bus: 'i2c', device: 'STM32G071RB' })),
  { when: 'in the middle of writing', bus: 'i3c', device: 'STM32H503RB' },
];

for (const { when, bus, device } of CASES) {
  onKaluma(`${when}, over ${bus}: there is no pass, the lines are released, and no number is given twice`, async () => {
    const moment = MOMENTS[when];
    const job = jobOf(`bus = "${bus}"\n${SERIAL}`, { app: APP, device });
    const b = await bench(job, { emulator: FULL_PICO.files, settings: { pins: EVERY_PIN }, inUf2: true });
    const { pico, wires, dongle } = b;
    const showsPass = () => !wires.ok.high || wires.pass.high;
    dongle.sense.drive('low');
    assertPass(b.press());
    assert.ok(showsPass(), 'a run that starts must end this pass');

    b.sim.swapBoard({ flash: OLD_FIRMWARE, uid: new Uint8Array(12).fill(2) });
    await b.link.repl.evaluate(moment.trap);
    const arm = (isStoring: boolean) => moment.armed(b, isStoring) && dongle.sense.drive('high');
    const unwatch = wires.scl.watch(() => arm(false));
    pico.flash.onStep = () => void arm(true);
    if (moment.fromConsole) b.link.repl.type('tapflash("run",{})');
    else dongle.holdButton();
    assert.ok(
      pico.run(SECOND, () => wires.busy.high && !showsPass()),
      'the run starts',
    );

    const [okEdges, passEdges] = [b.edgesOf(wires.ok), b.edgesOf(wires.pass)];
    assert.ok(pico.run(12 * SECOND, () => pico.watchdogResets > 0 || !wires.busy.high));
    assert.is(pico.watchdogResets, 1, 'the watchdog ends the run');
    assert.ok(moment.reached(b), `it stopped elsewhere: ${b.sim.board.log.map(({ opcode }) => opcode.toString(16))}`);
    unwatch();
    pico.flash.onStep = undefined;

    const driven = () =>
      [wires.sda, wires.scl, wires.nrst, wires.boot0]
        .filter((wire) => [...wire.drivers('low'), ...wire.drivers('high')].includes('dongle'))
        .map(({ name }) => name);
    b.wait(1);
    assert.equal(driven(), [], 'at the restart');
    await b.link.repl.evaluate('0', 10_000);
    dongle.awaitReady();
    assert.equal([driven(), wires.nrst.high, wires.boot0.high], [[], true, false], 'once the script runs');
    assert.equal([okEdges, passEdges, b.results.length], [[], [], 1]);

    b.sim.swapBoard();
    const next = moment.taken ? 'TF-001003' : 'TF-001002';
    assertPass(b.press());
    assert.is(serialIn(b.sim.board.flash), next);
    assert.equal(
      (await b.log()).records.map(({ serial, result }) => `${serial} ${result}`),
      ['TF-001001 pass', ...(moment.taken ? ['TF-001002 interrupted'] : []), `${next} pass`],
    );
    assert.is(pico.watchdogResets, 1);
  });
}

test.run();

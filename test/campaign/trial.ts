import { floorMs } from '../../src/host/plan/floor.js';
import { MS, SECOND } from '../../src/sim/clock.js';
import { type Observation, Simulation } from '../../src/sim/simulation.js';
import { Stm32 } from '../../src/sim/stm32/index.js';
import { FLAWS, type Stage, STRIKES } from './faults.js';
import { dice, drawScenario, type Scenario } from './scenario.js';

export interface Verdict {
  seed: number;
  title: string;
  fault: string;
  /** False if the run ended before the fault's moment came. */
  struck: boolean;
  /** 'pass', or the code of the failure. */
  outcome: string;
  violations: string[];
}

/** A board, and what it held when it was plugged in. */
interface Witness {
  board: Stm32;
  flash: Buffer;
  options: Buffer;
  wasLocked: boolean;
}

/** Write, Erase, Readout Protect, Get Checksum and Go: what is sent only to a board that has been taken on. */
const WORKING = [0x31, 0x32, 0x44, 0x45, 0x82, 0x83, 0xa1, 0x21];
/** Four tries at an erase, each with its deadline twice over: once for BUSY and once for a stretch. */
const WAITING_NS = 4 * 2 * 45 * SECOND;

const witness = (board: Stm32): Witness => ({
  board,
  flash: Buffer.from(board.flash),
  options: Buffer.from(board.optionBytes),
  wasLocked: board.readProtected,
});

/** Unlocking erases everything, which the recipe allowed. */
const wasUnlocked = ({ recipe }: Scenario, { board, wasLocked }: Witness) =>
  board.log.some(({ opcode }) => opcode === 0x92 || opcode === 0x93) && (wasLocked || !!recipe.readProtection);

const baseline = (scenario: Scenario, seen: Witness) =>
  wasUnlocked(scenario, seen) ? Buffer.from(seen.flash).fill(scenario.part.device.erasedValue) : seen.flash;

function wrongs(scenario: Scenario, seen: Witness, serial?: string): string[] {
  const { board, options } = seen;
  const { recipe, optionsPatch, protectedPages } = scenario;
  const found = [];
  if (!scenario.programmed(baseline(scenario, seen), serial).equals(board.flash)) found.push('its flash is wrong');
  if (board.readProtected !== (recipe.readProtection === 1)) found.push('its read protection is wrong');
  if (protectedPages && board.writeProtectedPages.join() !== protectedPages.join())
    found.push('its write protection is wrong');
  const wanted = options.map((byte, i) => (byte & ~optionsPatch.mask[i]) | optionsPatch.value[i]);
  for (const at of scenario.part.device.options.areas.flatMap(({ pairs }) => pairs))
    wanted.copyWithin(at + 4, at, at + 4);
  if (!recipe.unlock && !Buffer.from(wanted).equals(board.optionBytes)) found.push('its option bytes are wrong');
  return found;
}

function changedOutsidePlan(scenario: Scenario, seen: Witness) {
  if (wasUnlocked(scenario, seen)) return false; // all of it was planned, even if it was pulled out halfway
  const now = Buffer.from(seen.board.flash);
  const before = seen.flash;
  for (const [start, end] of scenario.planned) before.copy(now, start, start, end);
  return !now.equals(before);
}

function judge(
  scenario: Scenario,
  simulation: Simulation,
  witnesses: Witness[],
  { result }: Observation,
  durationNs: number,
) {
  const { rig, dongle } = simulation;
  const violations: string[] = [];
  if (result.ok) {
    // A board that was plugged in too late for the dongle to act on it is not the one that passed.
    const passed =
      witnesses.findLast(({ board }) => board.log.some(({ opcode }) => WORKING.includes(opcode))) ?? witnesses[0];
    violations.push(...wrongs(scenario, passed, result.serial).map((wrong) => `false pass: ${wrong}`));
  }
  const slowness = scenario.settings.driver === 'gpio' ? 100 : 1;
  const deadlineNs = WAITING_NS + 8 * slowness * floorMs(scenario.plan, scenario.part) * MS;
  if (durationNs > deadlineNs || dongle.pico.watchdogResets > 0) violations.push('it overran its deadline');
  for (const wire of [rig.scl, rig.sda, rig.nrst, rig.boot0]) {
    if ([...wire.drivers('low'), ...wire.drivers('high')].includes('dongle'))
      violations.push(`${wire.name} was left driven`);
  }
  if ((result.ok || !result.changed) && witnesses.some((seen) => changedOutsidePlan(scenario, seen))) {
    violations.push('flash outside the plan changed, and the run did not say so');
  }
  const isAsItWas = ({ board, flash, options }: Witness) =>
    flash.equals(board.flash) && options.equals(board.optionBytes);
  if (!result.changed && !witnesses.every(isAsItWas))
    violations.push('the board changed, and the run said that it had not');
  if (
    !['wiped', 'unknown'].includes(result.effect) &&
    witnesses.some(({ board, wasLocked }) => wasLocked && !board.readProtected)
  )
    violations.push('the board was unlocked, and the run did not say so');
  if (result.error?.code === 'internal') violations.push(`the bundle threw: ${result.error.note}`);
  return violations;
}

/** Calls back at a falling edge of SCL, some way into one of the run's commands. Every command is about as likely. */
function atRandomMoment({ roll, scenario, simulation, later }: Stage, strike: () => void) {
  const { plan, recipe } = scenario;
  const readBack = recipe.bus === 'i2c' && recipe.part.device.protocol < 0x12 ? 8 : 0;
  const command = roll.below(10 + plan.blocks.length + readBack + 6 * plan.manifest.steps.length);
  let edges = roll.below(roll.chance(0.7) ? 120 : 1500);
  const stop = simulation.rig.scl.watch((high) => {
    if (high || simulation.board.log.length < command || edges-- > 0) return;
    stop();
    later(1, strike);
  });
  return stop;
}

/** One press with a fault, and one with the fault gone. Everything follows from the seed. */
export async function runTrial(
  seed: number,
  script?: string,
  trace?: (simulation: Simulation, seen: Observation) => void,
) {
  const roll = dice(seed);
  const scenario = drawScenario(roll);
  const { job, settings, part, recipe } = scenario;
  const simulation = await Simulation.start(job, {
    settings,
    script,
    inUf2: true,
    target: part,
    ...scenario.drawBoard(),
  });
  const { clock } = simulation.rig;
  const witnesses = [witness(simulation.board)];
  const undos: (() => void)[] = [];
  const stage: Stage = {
    roll,
    scenario,
    simulation,
    periodNs: settings.driver === 'gpio' ? 70_000 : 1e6 / recipe.khz,
    undo: (action) => undos.push(action),
    later(delayNs, action) {
      const alarm = clock.after(delayNs, action);
      undos.unshift(() => alarm.cancel());
    },
    plugAnother: () =>
      witnesses.push(witness((simulation.board = new Stm32(simulation.rig, part, scenario.drawBoard())))),
  };

  const fault = roll.pick([...Object.keys(STRIKES), ...Object.keys(FLAWS)]);
  let struck = fault in FLAWS;
  if (struck) await FLAWS[fault](stage);
  else undos.push(atRandomMoment(stage, () => ((struck = true), STRIKES[fault](stage))));

  if (trace) console.log(`${scenario.title}; ${fault}`);
  if (trace) simulation.dongle.link.repl.listen((line) => console.log(line));
  const press = () => {
    const startNs = clock.nowNs;
    const seen = simulation.press();
    trace?.(simulation, seen);
    return { result: seen.result, violations: judge(scenario, simulation, witnesses, seen, clock.nowNs - startNs) };
  };
  const first = press();
  const violations = [...first.violations];
  if (!struck && !first.result.ok) violations.push(`it failed with no fault: ${first.result.error?.code}`);

  for (const undo of [...undos]) undo();
  simulation.board.clearFaults();
  const pressAfresh = () => {
    simulation.dongle.pico.run(3.5 * SECOND);
    simulation.board.log.length = 0;
    witnesses.splice(0, Infinity, witness(simulation.board));
    return press();
  };
  let second = pressAfresh();
  // Such a part is not unlocked until someone cycles its power, and a dongle with no switch cannot.
  if (part.device.rom?.unprotectNeedsPowerCycle && !settings.pins.power && second.result.error?.step === 'unlock') {
    simulation.board.powerCycle(SECOND);
    second = pressAfresh();
  }
  if (!second.result.ok) violations.push(`the next press failed: ${JSON.stringify(second.result.error)}`);
  violations.push(...second.violations.map((violation) => `at the next press, ${violation}`));
  return {
    seed,
    title: scenario.title,
    fault,
    struck,
    outcome: first.result.error?.code ?? 'pass',
    violations,
  } satisfies Verdict;
}

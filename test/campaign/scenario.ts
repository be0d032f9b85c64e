import {
  DEVICES,
  optionFields,
  optionPatch,
  pagesOf,
  type Part,
  writeProtection,
} from '../../src/host/devices/index.js';
import { overlap } from '../../src/host/ranges.js';
import { InputError } from '../../src/host/input-error.js';
import { encodeJob } from '../../src/host/pack/encode.js';
import { planJob } from '../../src/host/plan/planner.js';
import { type Recipe, recipeFor } from '../../src/host/recipe/recipe.js';
import { DEFAULT_PINS } from '../../src/dongle/station/settings.js';
import { randomBytes, seeded } from '../support/random.js';

export function dice(seed: number) {
  const random = seeded(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  return {
    below,
    chance: (share: number) => random() < share,
    pick: <T>(choices: readonly T[]) => choices[below(choices.length)],
    /** Every power of ten between the two is as likely. */
    spread: (least: number, most: number) => least * (most / least) ** random(),
  };
}

export type Dice = ReturnType<typeof dice>;

/** Reading a large sector back takes the computer seconds, so parts that need it are drawn seldom. */
function drawPart({ pick, chance }: Dice): Part {
  for (;;) {
    const device = chance(0.2) ? pick(DEVICES.filter(({ i3cPins }) => i3cPins.length > 0)) : pick(DEVICES);
    const { flashBytes, bankMode, pageBytes } = pick(device.layouts);
    if (flashBytes === pageBytes[0]) continue;
    if (device.protocol < 0x12 && !chance((2048 / pageBytes[0]) ** 1.2)) continue;
    const line = device.lines.find((each) => Object.values(each.flashBytes).includes(flashBytes))!;
    return { device, name: `STM32${line.name}`, flashBytes, flashSizeKnown: true, bankMode };
  }
}

function drawExtras(roll: Dice, part: Part, firstPage: { address: number; sizeBytes: number }): Partial<Recipe> {
  const field = optionFields(part).find(({ name }) => /^I?WDG1?_(SW|HW)$/.test(name));
  const serial = {
    address: firstPage.address + 64,
    sizeBytes: 4,
    first: '1000',
    step: '1',
    last: '9999',
    form: 'big',
  } as const;
  return roll.pick<Partial<Recipe>>([
    {},
    {},
    {},
    { mode: 'rewrite' },
    { start: 'reset' },
    { start: 'none' },
    { serial },
    { readProtection: 1, unlock: true },
    { writeProtect: [firstPage], unlock: true },
    field ? { options: { [field.name]: 0 }, keepBoot0Pin: !!part.device.options.bootSelect } : {},
    part.flashBytes <= 65536 && part.device.protocol >= 0x12 ? { erase: 'everything' } : {},
  ]);
}

/** A part, a bus, an image, a recipe and a board, with what the board must hold after a pass. */
export function drawScenario(roll: Dice) {
  for (;;) {
    try {
      return drawOnce(roll);
    } catch (error) {
      if (!(error instanceof InputError)) throw error; // such as read protection on a part that has none
    }
  }
}

function drawOnce(roll: Dice) {
  const { below, chance, pick } = roll;
  const part = drawPart(roll);
  const { device } = part;
  const pages = pagesOf(part);
  const bus = device.i3cPins.length > 0 && chance(0.6) ? 'i3c' : 'i2c';
  const readsBack = bus === 'i3c' || device.protocol < 0x12;
  const driver = bus === 'i2c' && pages[0].sizeBytes <= 2048 && chance(0.2) ? 'gpio' : 'pio';
  const khz = bus === 'i3c' ? pick([1000, 2500, 12_500]) : pick([100, 400, device.maxKhz]);

  const large = readsBack && pages[0].sizeBytes > 2048;
  const first =
    chance(0.6) || large ? pages[0] : pick(pages.slice(0, -1).filter((page) => !readsBack || page.sizeBytes <= 2048));
  const runs = [
    { address: first.address, bytes: randomBytes(80 + below(Math.min(500, first.sizeBytes - 100)), below(1e9)) },
  ];
  const next = pages[pages.indexOf(first) + 1];
  if (!large && chance(0.6) && next.address === first.address + first.sizeBytes) {
    runs.push({ address: next.address - 1 - below(16), bytes: randomBytes(20 + below(100), below(1e9)) });
  }
  const extras = drawExtras(roll, part, first);
  // With nothing at the start of flash, a reset rightly fails to start anything.
  if (first !== pages[0] && (extras.readProtection || extras.start === 'reset')) return drawOnce(roll);
  const recipe = recipeFor(part, runs, { bus, khz, ...extras });
  const { plan } = planJob(recipe);

  const planned = pages.filter(
    (page) =>
      extras.erase ||
      runs.some(
        ({ address, bytes }) => address < page.address + page.sizeBytes && page.address < address + bytes.length,
      ),
  );
  const offsetOf = (address: number) => address - device.flashBase;
  const spanBytes = offsetOf(pages.at(-1)!.address) + pages.at(-1)!.sizeBytes;
  const programmed = (before: Uint8Array, serial?: string) => {
    const flash = Buffer.from(before);
    for (const page of planned)
      flash.fill(device.erasedValue, offsetOf(page.address), offsetOf(page.address) + page.sizeBytes);
    for (const { address, bytes } of runs) flash.set(bytes, offsetOf(address));
    if (extras.serial) flash.writeUInt32BE(Number(serial ?? 0), offsetOf(extras.serial.address));
    return flash;
  };
  const drawFlash = () => {
    const flash = Buffer.alloc(spanBytes, device.erasedValue);
    const kind = pick(['blank', 'other', 'other', 'nearly']);
    if (kind === 'blank') return flash;
    const pattern = randomBytes(4099, below(1e9));
    for (const { address, sizeBytes } of pages) flash.fill(pattern, offsetOf(address), offsetOf(address) + sizeBytes);
    if (kind === 'other') return flash;
    const nearly = programmed(flash);
    if (chance(0.7)) nearly[offsetOf(runs.at(-1)!.address) + runs.at(-1)!.bytes.length - 1] ^= 0x10;
    return nearly;
  };

  const fields = device.options.fields.filter(({ name }) => name in (extras.options ?? {}));
  return {
    title: `${device.name} ${part.flashBytes / 1024}K ${part.bankMode}, ${bus} ${driver} ${khz} kHz, ${Object.keys(extras).join('+') || 'plain'}`,
    part,
    recipe,
    plan,
    job: encodeJob(plan),
    settings: { driver, pins: { ...DEFAULT_PINS, power: chance(0.2) ? 8 : null } } as const,
    drawBoard: () => ({
      flash: drawFlash(),
      uid: randomBytes(12, below(1e9)),
      faults: [
        ...(chance(0.2) ? ['uid-refused'] : []),
        ...(extras.writeProtect && chance(0.5) ? ['protect-list-sectors'] : []),
        ...(extras.readProtection && chance(0.5) ? ['read-protected'] : []),
      ],
    }),
    planned: planned.map(({ address, sizeBytes }) => [offsetOf(address), offsetOf(address) + sizeBytes]),
    programmed,
    optionsPatch: optionPatch(
      device,
      fields.map((field) => ({ ...field, value: 0 })),
    ),
    protectedPages:
      extras.writeProtect &&
      pages
        .filter((page) => writeProtection(part, [first])!.covers.some((range) => overlap(range, page)))
        .map((page) => page.number),
  };
}

export type Scenario = ReturnType<typeof drawScenario>;

/** The register: which dongle was given which numbers and rows (docs/internals/register.md). */
import { z } from 'zod';
import { InputError } from '../input-error.js';
import { isJsonTooDeep, NESTED_TOO_DEEPLY } from '../input-limits.js';
import { FORMS } from '../recipe/schema.js';
import { sizeOfAll } from './series.js';

export const REGISTER_FORMAT = 2;

const decimal = z.string().regex(/^\d{1,40}$/, { abort: true });
const count = z.int().min(0);

const interval = z.looseObject({ first: decimal, last: decimal });

/** What one word of each row's key was written from. */
const column = z.looseObject({ name: z.string(), form: z.enum(FORMS), sizeBytes: count.min(1), identity: z.boolean() });

/** A column that counts, and its numbers in the order in which boards get them. */
const counted = column.extend({ ranges: z.array(z.object({ first: decimal, last: decimal })) });

const lot = z
  .looseObject({
    /** From 1, and never used again within its product. */
    lot: count.min(1),
    /** Null for a UF2 that names no dongle. */
    dongle: z.string().nullable(),
    date: z.string(),
    /** An open lot may have units left. A lost one may too, but its dongle no longer knows which. */
    state: z.enum(['open', 'lost', 'closed']),
    count,
    /** So many, from its start, are known to be used or passed over. */
    used: count,
    all: z.boolean().optional(),
    serial: z
      .looseObject({ first: decimal, last: decimal, step: decimal.refine((step) => /[1-9]/.test(step)) })
      .optional(),
    rows: z.array(z.string()).optional(),
    columns: z.array(column).optional(),
    counted: z.array(counted).optional(),
    /** The highest place at which a job has let the dongle enter this lot, passing over units before it. */
    enteredAt: count.optional(),
    /** Booked in format 1, which did not note that. */
    untracked: z.boolean().optional(),
    /** Closed whole, since nobody knows how much of it was used. */
    writtenOff: z.boolean().optional(),
  })
  .refine(({ count, counted = [] }) => counted.every(({ ranges }) => sizeOfAll(ranges) === count))
  .refine(({ count, used, rows }) => used <= count && (rows?.length ?? count) === count)
  .refine(({ count, serial }) => !serial || serialAt(serial, count - 1) === BigInt(serial.last));

/** What a dongle gave out with no lot from this register. */
const takenIn = z.looseObject({
  dongle: z.string(),
  serial: interval.optional(),
  rows: z.array(z.string()),
  columns: z.array(column).optional(),
});

const product = z
  .looseObject({
    /** What the dongles count it under: the first name that it had. */
    counter: z.string(),
    /** Every counter's name that has meant this product. */
    names: z.array(z.string()),
    /** Every recipe that has, by its path from the register's folder, with the names of the jobs that were made from it. */
    recipes: z.array(z.looseObject({ file: z.string(), jobs: z.array(z.string()) })),
    lastLot: count,
    lots: z.array(lot),
    takenIn: z.array(takenIn),
    /** Serial numbers that boards came with and kept, and that were not known to be used. */
    kept: z.array(decimal).optional(),
  })
  .refine(({ lots, lastLot }) => lots.every(({ lot }, i) => lot < (lots.at(i + 1)?.lot ?? lastLot + 1)));

const REGISTER = z.looseObject({
  format: z.literal([1, REGISTER_FORMAT]),
  salt: z.string(),
  products: z.array(product),
});

export type Register = z.output<typeof REGISTER>;
export type Product = z.output<typeof product>;
export type BookedLot = z.output<typeof lot>;
export type KeyColumn = z.output<typeof column>;
export type Counted = z.output<typeof counted>;

export interface RegisterFolder {
  /** A recipe's path from the register's folder, with forward slashes. */
  pathOf(recipePath: string): string;
  has(path: string): boolean;
}

/** Where a register is kept. */
export interface RegisterStore {
  /** For messages. */
  readonly name: string;
  /** The files around it. With none, a recipe is known by its file's name. */
  readonly folder?: RegisterFolder;
  read(): Register;
  /**
   * Makes a change that nobody else can come between, and that is safely stored on return. If it throws, none is made.
   */
  update<Result>(change: (register: Register) => Result): Result;
}

export function serialAt({ first, step }: { first: string; step: string }, place: number): bigint {
  return BigInt(first) + BigInt(place) * BigInt(step);
}

export function newRegister(): Register {
  const salt = Array.from({ length: 16 }, () => Math.floor(Math.random() * 16).toString(16)).join('');
  return { format: REGISTER_FORMAT, salt, products: [] };
}

export function registerText(register: Register): string {
  return `${JSON.stringify(register, undefined, 2)}\n`;
}

export function parseRegister(text: string, name: string): Register {
  const hint =
    'Restore it from version control. Do not delete it or merge two copies, since numbers could then go to a second board.';
  if (isJsonTooDeep(text)) throw new InputError('bad-register', `${name} ${NESTED_TOO_DEEPLY} for a register`, hint);
  let json: { format?: unknown } | null;
  try {
    json = JSON.parse(text.replace(/^\ufeff/, '')) as typeof json;
  } catch {
    const cause = /^<{7} /m.test(text) ? 'it holds a merge conflict' : 'it is not JSON';
    throw new InputError('bad-register', `${name} is damaged: ${cause}`, hint);
  }
  if (Number(json?.format) > REGISTER_FORMAT) {
    const message = `${name} has format ${Number(json?.format)}, and this Tapflash reads format ${REGISTER_FORMAT}`;
    throw new InputError('newer-format', message, 'Upgrade Tapflash.');
  }
  const { data, error } = REGISTER.safeParse(json);
  if (data) return upgraded(data);
  throw new InputError('bad-register', `${name} is damaged at ${error.issues[0].path.join('.') || 'its top'}`, hint);
}

/** Format 1 lacks only what format 2 may leave out. It is stored as format 2 with its next change. */
function upgraded(register: Register): Register {
  if (register.format === REGISTER_FORMAT) return register;
  for (const lot of register.products.flatMap(({ lots }) => lots)) if (lot.state !== 'closed') lot.untracked = true;
  return { ...register, format: REGISTER_FORMAT };
}

/** A register that is never stored. */
export function registerInMemory(name: string): RegisterStore {
  let text = registerText(newRegister());
  const read = (): Register => JSON.parse(text) as Register;
  return {
    name,
    read,
    update(change) {
      const register = read();
      const result = change(register);
      text = registerText(register);
      return result;
    },
  };
}

/** Whether two names are the same, as a file system that is blind to case would have it. */
export function isSameName(a: string, b: string): boolean {
  return a.normalize().toLowerCase() === b.normalize().toLowerCase();
}

export function fileNameOf(path: string): string {
  return path.replace(/^.*[\\/]/s, '');
}

/** The product that a recipe means by its counter or by its path, so that either may change. It is added if new. */
export function productFor(register: Register, counter: string, recipe: string, folder?: RegisterFolder): Product {
  const byName = register.products.find(({ names }) => names.some((name) => isSameName(name, counter)));
  const byFile = register.products.find(({ recipes }) => recipes.some(({ file }) => isSameName(file, recipe)));
  if (byName && byFile && byName !== byFile) {
    throw new InputError(
      'two-products',
      `the register has ${recipe} under "${byFile.counter}", but its name now belongs to "${byName.counter}"`,
      `Give it its old name back. To have it share the numbers of "${byName.counter}", rename the file too.`,
    );
  }
  const found: Product = byName ?? byFile ?? { counter, names: [], recipes: [], lastLot: 0, lots: [], takenIn: [] };
  if (!register.products.includes(found)) register.products.push(found);
  if (!found.names.includes(counter)) found.names.push(counter);
  if (byFile) return found;
  // A recipe that has moved takes its entry along, so that its old place is free for another product.
  const moved = found.recipes.find(
    ({ file }) => isSameName(fileNameOf(file), fileNameOf(recipe)) && folder?.has(file) === false,
  );
  if (moved) moved.file = recipe;
  else found.recipes.push({ file: recipe, jobs: [] });
  return found;
}

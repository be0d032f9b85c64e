/** A recipe file, up to the point where the command line has its say. */
import type { BankMode } from '../devices/index.js';
import type { Warn } from '../input-error.js';
import { type InputFiles, readInputFile } from '../input-files.js';
import { readings } from './placeholder.js';
import type { Recipe, UnitTable } from './recipe.js';
import { checkKeys, type UnitKeys } from './schema.js';
import { serialPlan } from './serial.js';
import { RecipeToml } from './toml.js';
import { readUnitTable } from './unit-table.js';

export interface RecipeFile {
  /** Each perhaps with its @address, and as seen from the working folder. */
  readonly files: readonly string[];
  readonly device?: string;
  readonly banks?: BankMode;
  readonly settings: Partial<Recipe>;
  readonly blame: RecipeToml['blame'];
}

export function readRecipeFile(files: InputFiles, bytes: Uint8Array, path: string, warn: Warn): RecipeFile {
  const toml = new RecipeToml(bytes, path);
  const keys = checkKeys(toml);
  const beside = (file: string): string => {
    const full = files.beside(path, file);
    // An accent has two spellings, and a file that came from macOS may have the other.
    return [full, full.normalize('NFC'), full.normalize('NFD')].find((each) => files.exists(each)) ?? full;
  };
  if ((keys.serial ?? keys.units) && (keys.counter ?? keys.name) === undefined) {
    warn(
      `${path} has no name, so the count of units is named after the firmware file and starts again if that is renamed`,
    );
  }

  const serial = keys.serial && serialPlan(keys.serial, toml);
  const settings: Partial<Recipe> = {
    name: keys.name,
    version: keys.version,
    bus: keys.bus,
    khz: keys.khz,
    i2cAddress: keys.i2c_address,
    mode: keys.rewrite ? 'rewrite' : undefined,
    erase: keys.erase,
    keep: keys.keep,
    unlock: keys.protected === 'unlock',
    supplyVolts: keys.supply_volts,
    writeOtp: keys.write_otp,
    specials: keys.special,
    options: keys.options,
    keepBoot0Pin: keys.keep_boot0_pin,
    writeProtect: keys.write_protect,
    readProtection: keys.read_protection,
    allowLevel2: keys.allow_permanent_read_protection_level_2,
    allowPermanent: keys.allow_permanent_options,
    start: keys.start,
    // Settled here, so that --name cannot make the serial numbers start again.
    counter: keys.counter ?? keys.name,
    quota: keys.quota,
    logFull: keys.log_full,
    serial,
    serialPlaceholder: serial && readings(keys.serial?.placeholder, serial.sizeBytes, keys.serial?.order ?? 'little'),
    units: keys.units && unitTable(files, keys.units, beside(keys.units.file), toml, warn),
  };
  const { files: listed = [], device, banks } = keys;
  return { files: listed.map(beside), device, banks, settings, blame: toml.blame.bind(toml) };
}

function unitTable(files: InputFiles, keys: UnitKeys, path: string, toml: RecipeToml, warn: Warn): UnitTable {
  const titles = Object.keys(keys.columns);
  if (titles.length === 0 || titles.some((title) => title.trim() === '')) {
    const hint = 'Name each as its header does, as in MAC = { address = 0x0801F810, form = "hex", size = 6 }.';
    throw toml.error(['units', 'columns'], 'needs a name for each column, and at least one', hint);
  }
  try {
    new TextDecoder(keys.encoding);
  } catch {
    throw toml.error(['units', 'encoding'], 'is not a known code page', 'Try "windows-1252" or "shift_jis".');
  }
  const bytes = toml.blame(['units', 'file'], () => readInputFile(files, path));
  return readUnitTable(bytes, path, keys, warn);
}

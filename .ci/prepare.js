// npm runs this on every install from source. With --global it has installed no dependencies first, so this does.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { npm } from './npm.js';

/** Undoes what an npm that was given --global passes on to every npm that it starts. */
const HERE = '--global=false --location=user --prefix .';

/**
 * To install from a git URL, npm runs `npm install` in a clone, packs the clone, and deletes it. That inner npm inherits
 * --global, and so puts a link to the clone where the package is to be unpacked. Nothing else may be unpacked there
 * meanwhile, which is why package.json has a bundled dependency: npm then unpacks the package before all the others.
 */
function strayLink() {
  if (!process.env._PACOTE_NO_PREPARE_) return undefined;
  const path = join(execSync('npm root --global', { encoding: 'utf8' }).trim(), 'tapflash');
  return existsSync(path) && lstatSync(path).isSymbolicLink() && realpathSync(path) === realpathSync('.')
    ? path
    : undefined;
}

const link = strayLink();
if (link) {
  // npm runs this again when it packs the clone.
  unlinkSync(link);
  mkdirSync(link);
} else {
  if (!existsSync('node_modules/typescript')) npm(`ci --include=dev --ignore-scripts --no-audit ${HERE}`);
  npm(`run build ${HERE}`);
}

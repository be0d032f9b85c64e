import { spawnSync } from 'node:child_process';

/** Runs npm, and exits if it fails. */
export function npm(command) {
  const { status } = spawnSync(`npm ${command}`, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

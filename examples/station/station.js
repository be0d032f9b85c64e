// A test station's part in programming boards: node station.js RECIPE [PORT]
// With no port, the dongle and its board are simulated.
import { openDongle, packJob } from 'tapflash';

const [recipe, port] = process.argv.slice(2);
const job = packJob(recipe);
const dongle = await openDongle(port ? { port } : { sim: job.part });
try {
  const { warnings } = await dongle.deploy(job);
  for (const warning of warnings) console.warn(warning);

  const run = await dongle.run({ onProgress: (label) => console.log(`${label}…`) });
  console.log(run.ok ? `PASS ${run.serial ?? ''}` : `FAIL: ${run.error.message}\n${run.error.hint}`);
  process.exitCode = run.ok ? 0 : 1;

  const records = await dongle.readLog();
  console.log(`${records.filter(({ result }) => result === 'pass').length} of ${records.length} runs have passed`);
} finally {
  await dongle.close();
}

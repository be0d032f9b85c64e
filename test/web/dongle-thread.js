// A simulated dongle and board on a thread of their own, so that the dongle can wait for the page's answers.
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { findPart } from '../../dist/host/devices/index.js';
import { MS } from '../../dist/sim/clock.js';
import { Rig } from '../../dist/sim/rig.js';
import { SimulatedDongle } from '../../dist/sim/simulated-dongle.js';
import { Stm32 } from '../../dist/sim/stm32/index.js';

const { part, script, id, runs } = workerData;
const rig = new Rig();
const dongle = new SimulatedDongle(rig, { script, id });
const { pico } = dongle;
for (const { address, bytes } of runs ?? []) pico.flash.bytes.set(bytes, address - 0x10000000);
let board = new Stm32(rig, findPart(part));

const ORDERS = {
  type: (bytes) => pico.type(bytes),
  press: () => dongle.holdButton(),
  flash: () => parentPort.postMessage({ flash: board.flash }),
  swap({ part: other = part, faults }) {
    board.unplug();
    board = new Stm32(rig, findPart(other), { faults });
  },
};

function obeyNext() {
  for (;;) {
    const received = receiveMessageOnPort(parentPort);
    if (received) return (ORDERS[received.message.order](received.message.value), received.message.order);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }
}

pico.onPrint = (printed) => {
  parentPort.postMessage({ printed: [...printed] });
  if (Buffer.from(printed).includes('"event":"need"')) while (obeyNext() !== 'type');
};
pico.powerOn();
pico.run(3000 * MS);
for (;;) pico.run((obeyNext() === 'press' ? 500 : 5) * MS);

/** The commands that change the dongle's jobs. */
import { JobEditor } from '../storage/job-editor.js';
import type { Dongle, Handlers } from './dongle.js';
import { RemoteSource } from './remote-source.js';

const editorOf = ({ store, platform }: Dongle): JobEditor => new JobEditor(store, platform.files);

export const handlers: Handlers<'store' | 'select' | 'remove'> = {
  store(dongle, { sizeBytes, replace }) {
    const add = (): string => editorOf(dongle).add(new RemoteSource(dongle), sizeBytes, replace, dongle.time.keepAlive);
    return { key: dongle.changeJobs(add, true) };
  },
  select: (dongle, { key }) => dongle.changeJobs(() => dongle.store.select(key)),
  remove: (dongle, { key }) => dongle.changeJobs(() => editorOf(dongle).remove(key)),
};

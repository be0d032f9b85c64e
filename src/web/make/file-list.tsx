import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { detectFormat } from '../../host/firmware/detect.js';
import { byteSize } from '../../host/format.js';
import { InputError } from '../../host/input-error.js';
import { printable } from '../../host/report/text.js';
import { Alert } from '../widgets.js';
import { type Dropped, readDropped } from './dropped.js';
import type { Role, Work } from './work.js';

export interface Dropping {
  readonly files: readonly Dropped[];
  readonly setFiles: (change: (files: readonly Dropped[]) => readonly Dropped[]) => void;
}

const ROLES: Record<Role, string> = {
  firmware: 'firmware',
  recipe: 'recipe',
  job: 'job',
  uf2: 'UF2',
  kaluma: 'Kaluma',
  other: 'for the recipe',
};

export function FileList({ files, setFiles, work }: Dropping & { work: Work }): JSX.Element {
  const add = async (chosen: FileList | null | undefined): Promise<void> => {
    const added = await Promise.all([...(chosen ?? [])].map(readDropped));
    const others = (old: readonly Dropped[]): Dropped[] =>
      old.filter(({ name }) => !added.some((each) => each.name === name));
    setFiles((old) => [
      ...others(old),
      ...added.map((file) => ({ ...old.find(({ name }) => name === file.name), ...file })),
    ]);
  };
  const isOver = useDropAnywhere(add);
  const onChoose = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void =>
    void add(input.files).then(() => (input.value = ''));
  const setAddress = (file: Dropped, address: string): void =>
    setFiles((old) => old.map((each) => (each === file ? { ...file, address } : each)));
  return (
    <>
      <label class={`drop ${isOver ? 'over' : ''}`}>
        <input type="file" multiple onChange={onChoose} />
        <strong>Drop files here, or choose them</strong>
        <span>Firmware, a recipe with its files, a job or a UF2. Add Kaluma's UF2 for a new Pico.</span>
      </label>
      <ul class="files">
        {files.map((file) => {
          const [name, role] = [printable(file.name), work.roles.get(file.name)];
          return (
            <li key={file.name}>
              <span class="name">{name}</span>
              <span class="quiet">
                {[role && ROLES[role], file.bytes instanceof Uint8Array && byteSize(file.bytes.length)]
                  .filter(Boolean)
                  .join(', ')}
              </span>
              <button
                aria-label={`Remove ${name}`}
                onClick={() => setFiles((old) => old.filter((each) => each !== file))}
              >
                Remove
              </button>
              {(!!file.address || (work.source === 'firmware' && role === 'firmware' && isBinary(file))) && (
                <input
                  aria-label={`Address of ${name}`}
                  placeholder="Address: 0x08000000"
                  value={file.address ?? ''}
                  onInput={(event) => setAddress(file, event.currentTarget.value)}
                />
              )}
            </li>
          );
        })}
      </ul>
      <Alert trouble={work.troubles.files} />
    </>
  );
}

/** A file that missed its mark would otherwise take the page's place. Returns whether one is being dragged over. */
function useDropAnywhere(onDrop: (files: FileList | undefined) => Promise<void>): boolean {
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const types = ['dragover', 'dragleave', 'drop'] as const;
    const listener = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setOver(event.type === 'dragover');
      if (event.type === 'drop') void onDrop(event.dataTransfer.files);
    };
    for (const type of types) addEventListener(type, listener);
    return () => types.forEach((type) => removeEventListener(type, listener));
  }, []);
  return isOver;
}

function isBinary({ name, bytes }: Dropped): boolean {
  try {
    return bytes instanceof Uint8Array && detectFormat(bytes, name, true) === 'binary';
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** The page's one script. It starts itself a second time, as the simulator's worker. */
import { render } from 'preact';
import { BAKED_ID, unbake } from '../host/pack/page.js';
import { App } from './app.js';
import { serve } from './try/worker.js';

if (typeof document === 'undefined') {
  serve();
} else {
  const baked = unbake(document.getElementById(BAKED_ID)?.textContent ?? 'null');
  const root = document.body.appendChild(document.createElement('div'));
  render(<App baked={baked} script={document.currentScript?.textContent ?? ''} />, root);
}

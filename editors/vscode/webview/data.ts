/** The tables of measurements, their misfit, and the controls of a fit. */
import type { Choices, Fitted, FromPlot, Tunables } from '../src/protocol';
import type { Measured } from './chart';
import { byId, offer, short } from './dom';
import { profilePlot } from './profile';
import type { Sliders } from './sliders';

const USUAL_STARTS = 20;
/** A smaller change of the misfit is not told. */
const LEAST_GAIN = 0.005;
/** Between the names of several tables. */
const SEPARATOR = '; ';

export class Data {
  private readonly table = byId('table', HTMLInputElement);
  private readonly experiment = byId('experiment', HTMLSelectElement);
  private settings: Tunables['fit'] | undefined;
  /** The last that there was for these tables. */
  private fitted: Fitted | undefined;
  /** The misfit before the last change. */
  private earlier: number | undefined;

  constructor(
    private readonly sliders: Sliders,
    private readonly changed: () => void,
    post: (message: FromPlot) => void,
  ) {
    const free = (): string[] => [...sliders.ticked].map(name => {
      const range = this.settings?.free.find(parameter => parameter.name === name)?.range;
      return range ? `${name}=${range.join('..')}` : name;
    });
    this.table.onchange = () => { this.name(this.tables()); };
    this.experiment.onchange = changed;
    byId('browse', HTMLElement).onclick = () => { post({ type: 'browse' }); };
    byId('cancel', HTMLElement).onclick = () => { post({ type: 'cancel' }); };
    byId('keep', HTMLElement).onclick = () => { post({ type: 'keep', free: free() }); };
    byId('fit', HTMLElement).onclick = () => {
      if (sliders.ticked.size === 0) byId('outcome', HTMLElement).textContent = 'Tick the parameters to estimate, below.';
      else post({ type: 'fit', free: free(), starts: this.settings?.starts ?? USUAL_STARTS, profile: byId('intervals', HTMLInputElement).checked });
    };
  }

  /** What `bcsl.toml` says counts when the panel opens, and whenever it changes. */
  configure(settings: Tunables['fit']): void {
    if (JSON.stringify(settings) === JSON.stringify(this.settings)) return;
    this.settings = settings;
    for (const { name } of settings.free) this.sliders.ticked.add(name);
    if (settings.data.length > 0) this.table.value = settings.data.join(SEPARATOR);
  }

  name(tables: string[]): void {
    this.table.value = tables.join(SEPARATOR);
    this.fitted = undefined;
    this.earlier = undefined;
    this.changed();
  }

  private tables(): string[] {
    return this.table.value.split(SEPARATOR).map(name => name.trim()).filter(Boolean);
  }

  choices(): Pick<Choices, 'tables' | 'experiment'> {
    const tables = this.tables();
    const chosen = this.fitted?.experiments[this.experiment.selectedIndex];
    byId('fitting', HTMLElement).hidden = tables.length === 0;
    document.body.classList.toggle('has-data', tables.length > 0);
    return { tables, experiment: chosen && { set: chosen.set, observe: [...new Set(this.fitted?.points.map(({ observable }) => observable))] } };
  }

  /** Those of the chosen experiment. One of the steady state stands at the end of the time. */
  measured(until: number): Measured[] {
    const points = this.fitted?.points.filter(({ experiment }) => experiment === this.experiment.selectedIndex) ?? [];
    return points.map(point => ({ ...point, time: point.time ?? until }));
  }

  /** Gives the time of the last measurement, if these tables are new. */
  takeMisfit(fitted: Fitted | null, message: string, isNewGesture: boolean): number | undefined {
    const misfit = byId('misfit', HTMLElement);
    const isNew = !this.fitted;
    misfit.classList.toggle('is-failed', !fitted);
    if (!fitted) {
      misfit.textContent = message;
      return undefined;
    }
    if (fitted.nllh !== this.fitted?.nllh && (isNewGesture || this.earlier === undefined)) this.earlier = this.fitted?.nllh;
    this.fitted = fitted;
    offer(this.experiment, fitted.experiments.map(({ name }) => name));
    this.experiment.hidden = fitted.experiments.every(({ name }) => !name);
    const gain = (this.earlier ?? fitted.nllh) - fitted.nllh;
    const trend = Math.abs(gain) < LEAST_GAIN ? '' : ` (${gain > 0 ? 'better' : 'worse'} by ${short(Math.abs(gain))})`;
    const aboutSteadyState = fitted.points.some(({ time }) => time === null) ? '; points at rest stand at the right edge' : '';
    misfit.textContent = `Misfit ${short(fitted.nllh)}${trend}, χ² ${short(fitted.chi2)} for ${fitted.points.length} points${aboutSteadyState}`;
    return isNew ? fitted.points.reduce((last, { time }) => Math.max(last, time ?? 0), 0) : undefined;
  }

  takeProgress(best: Fitted | null, message: string, isOver: boolean): void {
    byId('outcome', HTMLElement).textContent = message;
    byId('fit', HTMLElement).hidden = !isOver;
    byId('cancel', HTMLElement).hidden = isOver;
    byId('keep', HTMLElement).hidden = !isOver || !best;
    byId('profiles', HTMLElement).replaceChildren(...(best?.parameters ?? []).filter(({ profile }) => profile).map(profilePlot));
    if (best) this.sliders.override(best.parameters);
  }
}

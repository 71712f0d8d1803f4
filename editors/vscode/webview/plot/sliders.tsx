/** A slider for each parameter, on a log scale. It overrides the model's value and leaves the file alone. */
import type { JSX } from 'preact';
import { overrideOf, VALUE_IF_FREE, withValues } from '../../src/plot/state';
import { afterNumber, withUnit } from '../../src/plot/units';
import type { Parameter } from '../../src/protocol';
import { short } from '../dom';
import { NumberBox } from './inputs';
import type { Props } from './props';

/** Each way from the model's own value. */
const DECADES = 2;
const MOST_SLIDERS = 300;
/** With more, they can be searched. */
const FEW_SLIDERS = 8;

type SliderProps = Props & { parameter: Parameter };

function kindOf({ parameter: { name, free, derived, setting }, choices, state }: SliderProps): string {
  if (choices.replaced.includes(name)) return overrideOf(state, name) === undefined ? 'set by a scenario' : 'goes before the scenarios';
  if (choices.keptByExperiment.includes(name)) return 'for other experiments';
  if (setting !== null) return 'from bcsl.toml';
  if (free) return 'no value in the model';
  return derived ? 'follows others' : '';
}

function Name(props: SliderProps): JSX.Element {
  const { parameter: { name }, choices: { tables, ticked }, change } = props;
  const tick = (isOn: boolean): void => { change({ ticked: [...ticked.filter(other => other !== name), ...(isOn ? [name] : [])] }); };
  return (
    <span class="name" title={[name, kindOf(props)].filter(Boolean).join(': ')}>
      {tables.length > 0 && (
        <input type="checkbox" checked={ticked.includes(name)} aria-label={`Estimate ${name}`} title="Estimate this in a fit" onChange={({ currentTarget }) => { tick(currentTarget.checked); }} />
      )}
      {name}
      <small>{kindOf(props)}</small>
    </span>
  );
}

function Slider(props: SliderProps): JSX.Element {
  const { parameter: { name, value, free, derived, setting, unit }, state, tunables, choices, change, post } = props;
  const override = overrideOf(state, name);
  const inModel = value ?? VALUE_IF_FREE;
  const centre = inModel === 0 ? 1 : inModel;
  const present = override ?? inModel;
  const canWrite = override !== undefined || free;
  // Its value in the model need not be the one in the plot, where a scenario may replace it, or those that it follows be overridden.
  const isUnknown = override === undefined && ((derived && setting === null) || choices.replaced.includes(name));
  const choose = (chosen: number | undefined): void => { change({ overrides: withValues(state, tunables.parameters, [{ name, value: chosen }]) }); };
  return (
    <div class={canWrite ? 'slider overridden' : 'slider'}>
      <Name {...props} />
      <input
        type="range"
        min={-DECADES}
        max={DECADES}
        step="0.01"
        aria-label={name}
        value={present / centre > 0 ? Math.log10(present / centre) : -DECADES}
        onInput={({ currentTarget }) => { choose(Number((centre * 10 ** currentTarget.valueAsNumber).toPrecision(3))); }}
      />
      <span class="reading">
        <NumberBox label={`Value of ${name}`} text={isUnknown ? '' : short(present)} choose={number => { choose(number ?? undefined); }} />
        <span class="unit">{afterNumber(unit)}</span>
      </span>
      <button title="Write this value into the model" disabled={!canWrite} onClick={() => { post({ type: 'write', name, value: present }); }}>Write</button>
      <button title="Back to the model's value" disabled={override === undefined} onClick={() => { choose(undefined); }}>Reset</button>
    </div>
  );
}

function FixedByData({ parameter: { name, unit }, choices }: SliderProps): JSX.Element {
  const value = choices.experiment?.set.find(setting => setting.startsWith(`${name}=`))?.slice(name.length + 1);
  return (
    <div class="slider">
      <span class="name" title={name}>{name}</span>
      <span class="fixed">{withUnit(value ?? '', unit)}, as the experiment in the data has it</span>
    </div>
  );
}

export function Sliders(props: Props): JSX.Element {
  const { state: { search }, tunables, choices, change } = props;
  const words = search.trim().toLowerCase();
  const parameters = tunables.parameters.filter(({ name }) => name.toLowerCase().includes(words));
  // Each row is a grid of its own, so the units need one width to stand in a column.
  const unitWidth = parameters.reduce((most, { unit }) => Math.max(most, afterNumber(unit).length), 0);
  const row = (parameter: Parameter): JSX.Element => {
    const Row = choices.fixedByData.includes(parameter.name) ? FixedByData : Slider;
    return <Row key={parameter.name} {...props} parameter={parameter} />;
  };
  return (
    <>
      {(tunables.parameters.length > FEW_SLIDERS || search) && (
        <input id="search" type="search" placeholder="Find a parameter" aria-label="Find a parameter" value={search} onInput={({ currentTarget }) => { change({ search: currentTarget.value }); }} />
      )}
      <div id="sliders" style={{ '--unit-width': `${unitWidth}ch` }}>
        {parameters.slice(0, MOST_SLIDERS).map(row)}
        {parameters.length > MOST_SLIDERS && `and ${parameters.length - MOST_SLIDERS} more`}
      </div>
    </>
  );
}

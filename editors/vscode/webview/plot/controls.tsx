/** The options of the view that is chosen. */
import type { JSX } from 'preact';
import { observableShown } from '../../src/plot/calls';
import { BASE, type Measure, type PlotState, type Stretch } from '../../src/plot/state';
import { List, named, NumberBox, TextBox, Tick } from './inputs';
import type { Props } from './props';

const MEASURES: [Measure, string][] = [['steady', 'Steady state'], ['end', 'End'], ['peak', 'Peak'], ['area', 'Area']];
/** Between the names of several tables. */
const SEPARATOR = '; ';

export function isOfSteadyState({ view, atSteadyState, measure }: PlotState): boolean {
  return view === 'sensitivity' ? atSteadyState : view === 'dose' && measure === 'steady';
}

function DoseControls({ state, choices: { dose }, tunables, change }: Props): JSX.Element | null {
  if (!dose) return null;
  const [low, high] = dose.range;
  const setRange = (doses: Stretch | null): void => { change({ dosed: dose.name, doses }); };
  return (
    <>
      <List id="measure" label="Response" value={state.measure} options={MEASURES} choose={measure => { change({ measure }); }} />
      <label>
        against{' '}
        <List id="dosed" label="Parameter" value={dose.name} options={named(tunables.parameters.map(({ name }) => name))} choose={dosed => { change({ dosed, doses: null }); }} />
      </label>
      <label>from <NumberBox id="lowest" label="From" text={String(low)} choose={end => { setRange(end === null ? null : [end, high]); }} /></label>
      <label>to <NumberBox id="highest" label="To" text={String(high)} choose={end => { setRange(end === null ? null : [low, end]); }} /></label>
    </>
  );
}

function SensitivityControls({ state, result, change }: Props): JSX.Element {
  const own = result?.call.view === 'sensitivity' ? result : undefined;
  const moments: ['end' | 'steady', string][] = [['end', 'at the end'], ['steady', 'at rest']];
  return (
    <>
      <label>
        Of <List id="observable" label="Observable" value={own && observableShown(state, own)} options={named(own?.ranking ?? [])} choose={observable => { change({ observable }); }} />
      </label>
      <List id="moment" label="When" value={state.atSteadyState ? 'steady' : 'end'} options={moments} choose={moment => { change({ atSteadyState: moment === 'steady' }); }} />
    </>
  );
}

function TimeControls({ state: { view }, tunables: { timeUnit }, choices, change }: Props): JSX.Element {
  const isStochastic = choices.method === 'ssa' && view !== 'sensitivity';
  return (
    <>
      <label>Until <NumberBox id="until" label="Until" text={String(choices.until)} choose={until => { change({ until, zoom: null }); }} />{timeUnit && ` ${timeUnit}`}</label>
      {view !== 'sensitivity' && <List id="method" label="Method" value={choices.method} options={[['ode', 'ODE'], ['ssa', 'Stochastic']]} choose={method => { change({ method }); }} />}
      {isStochastic ? (
        <>
          <label>Runs <NumberBox id="runs" label="Runs" text={String(choices.runs)} choose={runs => { change({ runs }); }} /></label>
          <button id="seed" title="Draw other random numbers" onClick={() => { change({ seed: choices.seed + 1 }); }}>Again</button>
        </>
      ) : (
        <Tick id="from-steady" title="Come to rest first, without events" isOn={choices.fromSteady} choose={fromSteady => { change({ fromSteady }); }}>Start from rest</Tick>
      )}
    </>
  );
}

function DataControls({ choices, change, post }: Props): JSX.Element {
  const take = (text: string): undefined => {
    change({ tables: text.split(SEPARATOR).map(name => name.trim()).filter(Boolean), until: null, zoom: null });
  };
  return (
    <label>
      Data <TextBox id="table" label="Data" placeholder="table.csv" text={choices.tables.join(SEPARATOR)} take={take} />{' '}
      <button id="browse" title="Choose tables of measurements" onClick={() => { post({ type: 'browse' }); }}>…</button>
    </label>
  );
}

export function Scenarios({ tunables, choices: { scenarios }, change }: Props): JSX.Element | null {
  if (tunables.scenarios.length === 0) return null;
  const tick = (name: string, isOn: boolean): void => {
    change({ scenarios: isOn ? [...scenarios, name] : scenarios.filter(other => other !== name), chosen: [] });
  };
  return (
    <header id="scenarios">
      Scenarios
      {[BASE, ...tunables.scenarios.map(({ name }) => name)].map(name => (
        <Tick key={name} id={`scenario-${name}`} isOn={scenarios.includes(name)} choose={isOn => { tick(name, isOn); }}>{name}</Tick>
      ))}
    </header>
  );
}

export function Controls(props: Props): JSX.Element {
  const { state, choices, commit, change } = props;
  const { view } = state;
  return (
    <header>
      {view === 'dose' && <DoseControls {...props} />}
      {view === 'sensitivity' && <SensitivityControls {...props} />}
      {!isOfSteadyState(state) && <TimeControls {...props} />}
      {view !== 'sensitivity' && (
        <>
          <Tick id="log" isOn={choices.log} choose={log => { change({ log }); }}>Log axis</Tick>
          <Tick id="scaled" title="Scale each curve to its own peak" isOn={choices.ownPeak} choose={ownPeak => { change({ ownPeak }); }}>Own peak</Tick>
          {commit && (
            <Tick id="commit" title="Draw the curves of the last commit faintly" isOn={state.showsCommit} choose={showsCommit => { change({ showsCommit }); }}>Last commit</Tick>
          )}
        </>
      )}
      {(view === 'course' || view === 'fluxes') && (
        <Tick id="inlays" title="Show each rule's flux in the editor while the pointer is over the plot" isOn={state.showsInlays} choose={showsInlays => { change({ showsInlays }); }}>
          Fluxes in the text
        </Tick>
      )}
      {view === 'course' && choices.scenarios.length === 1 && <DataControls {...props} />}
    </header>
  );
}

/** The whole page, from top to bottom. */
import type { ComponentChildren, JSX } from 'preact';
import { useRef } from 'preact/hooks';
import type { PlotState, View } from '../../src/plot/state';
import { Bars } from './bars';
import type { Chart } from './chart';
import { Controls, isOfSteadyState, Scenarios } from './controls';
import { Curves } from './curves';
import { Fitting } from './fitting';
import { NumberBox } from './inputs';
import type { Props } from './props';
import { Sliders } from './sliders';

const VIEWS: [View, string][] = [['course', 'Time course'], ['dose', 'Dose–response'], ['sensitivity', 'Sensitivity'], ['fluxes', 'Fluxes']];
/** The kinds of error that only ODEs have. */
const NEEDS_RUNS = ['regulated', 'network-too-large', 'equations-too-large'];

function Tabs({ state, change }: Props): JSX.Element {
  // Each view has curves of its own.
  const choose = (view: View): void => { if (view !== state.view) change({ view, filter: '', chosen: [] }); };
  return (
    <span id="views" role="tablist">
      {VIEWS.map(([view, title]) => <button key={view} role="tab" aria-selected={view === state.view} onClick={() => { choose(view); }}>{title}</button>)}
    </span>
  );
}

function Saving({ state, result, resultOutdated, post, chart }: Props & { chart: () => Chart | undefined }): JSX.Element {
  const disabled = !result || resultOutdated !== null;
  const savePng = (): void => {
    const base64 = chart()?.asPng();
    if (base64) post({ type: 'save', format: 'png', base64 });
  };
  return (
    <span id="saving">
      Save <button id="csv" disabled={disabled} onClick={() => { post({ type: 'save', format: 'csv' }); }}>CSV</button>{' '}
      <button id="svg" disabled={disabled} onClick={() => { post({ type: 'save', format: 'svg' }); }}>SVG</button>{' '}
      {state.view !== 'sensitivity' && <button id="png" disabled={disabled} onClick={savePng}>PNG</button>}{' '}
      <button id="copy" disabled={disabled} title="Copy the bcsl command that gives this result" onClick={() => { post({ type: 'copy' }); }}>Copy command</button>
    </span>
  );
}

/** A change that mends this kind of trouble, if one can, with the title of its button. */
function remedyFor(kind: string, { state, choices }: Props): [string, Partial<PlotState>] | undefined {
  if (kind === 'no-rate') return ['Use mass action for all rules without a rate', { defaultRate: 1 }];
  const needsOdes = state.view === 'sensitivity' || isOfSteadyState(state);
  return NEEDS_RUNS.includes(kind) && choices.method !== 'ssa' && !needsOdes ? ['Run it stochastically', { method: 'ssa' }] : undefined;
}

export function TroubleBox({ children }: { children: ComponentChildren }): JSX.Element {
  return <div id="trouble" role="alert">{children}</div>;
}

/** Why there is no result, or else why the result ends early. */
function Trouble(props: Props): JSX.Element | null {
  const { result, state, change, post } = props;
  const trouble = props.trouble ?? (result?.call.view === state.view ? result.plotted.error : null);
  if (!trouble) return null;
  const { line, message, kind } = trouble;
  const remedy = remedyFor(kind ?? '', props);
  return (
    <TroubleBox>
      {/* The button stands for the advice, which follows the semicolon. */}
      {remedy ? message.replace(/;.*/, '.') : message}{' '}
      {line !== null && <button class="link" onClick={() => { post({ type: 'jump', line, isOfResult: !props.trouble }); }}>Go to line {line}</button>}{' '}
      {remedy && <button onClick={() => { change(remedy[1]); }}>{remedy[0]}</button>}
    </TroubleBox>
  );
}

function Notes({ result, resultOutdated, state, choices: { defaultRate, replaced }, tunables, commit, change }: Props): JSX.Element {
  const notes = result?.call.view === state.view ? result.plotted.notes : [];
  return (
    <div id="notes">
      {tunables.mistakes.map(mistake => <div key={mistake} class="why">{mistake}</div>)}
      {defaultRate !== undefined && tunables.unrated.length > 0 && (
        <label>
          The rules without a rate have mass action, with the constant{' '}
          <NumberBox label="Default rate" text={String(defaultRate)} choose={rate => { change({ defaultRate: rate }); }} />
        </label>
      )}
      {replaced.length > 0 && <div>A scenario gives its own value to {replaced.join(', ')}. A slider that you move goes before it, in all scenarios.</div>}
      {state.showsCommit && state.view !== 'sensitivity' && commit && (
        <div>{commit.trouble ? `The last commit has no curves: ${commit.trouble}` : 'The faint curves are those of the last commit, with the same options and sliders.'}</div>
      )}
      {notes.map(note => <div key={note} class={resultOutdated ? 'is-outdated' : ''}>{note}</div>)}
    </div>
  );
}

export function Page(props: Props): JSX.Element {
  const { state, choices, result, resultOutdated, progress, trouble } = props;
  const chart = useRef<Chart>(undefined);
  const own = result?.call.view === state.view ? result : undefined;
  const status = progress ? `Simulating: ${progress}` : resultOutdated && !trouble && `Renewing, since ${resultOutdated}`;
  return (
    <>
      <header>
        <Tabs {...props} />
        <span id="progress" role="status">{status && <span class="why">{status}</span>}</span>
        <Saving {...props} chart={() => chart.current} />
      </header>
      <Controls {...props} />
      <Scenarios {...props} />
      <Trouble {...props} />
      <main class={resultOutdated ? 'is-outdated' : ''}>
        {own && (state.view === 'sensitivity' ? <Bars {...props} result={own} /> : <Curves key={state.view} {...props} result={own} chart={chart} />)}
      </main>
      {state.view === 'course' && choices.tables.length > 0 && <Fitting {...props} />}
      <footer>
        <Notes {...props} />
        <Sliders {...props} />
      </footer>
    </>
  );
}

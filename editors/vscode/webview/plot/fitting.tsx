/** The misfit of the tables, and the controls and the outcome of a fit. */
import type { JSX } from 'preact';
import type { Fitted } from '../../src/protocol';
import { short } from '../dom';
import { useEarlier } from './earlier';
import { List, named, Tick } from './inputs';
import { Profile } from './profile';
import type { Props } from './props';
import { Study, StudyControls } from './study';

/** A smaller change of the misfit is not told. */
const LEAST_GAIN = 0.005;

function Misfit({ misfit, misfitOutdated }: Props & { misfit: Fitted }): JSX.Element {
  const { nllh, chi2, points } = misfit;
  // The misfits of other measurements cannot be compared.
  const earlier = useEarlier(nllh, String(nllh), JSON.stringify(points.map(({ time, measured }) => [time, measured])));
  const gain = (earlier ?? nllh) - nllh;
  const trend = Math.abs(gain) < LEAST_GAIN ? '' : ` (${gain > 0 ? 'better' : 'worse'} by ${short(Math.abs(gain))})`;
  const aboutSteadyState = points.some(({ time }) => time === null) ? '; points at rest stand at the right edge' : '';
  return (
    <span id="misfit" role="status" class={misfitOutdated ? 'is-outdated' : ''}>
      Misfit {short(nllh)}{trend}, χ² {short(chi2)} for {points.length} points{aboutSteadyState}
    </span>
  );
}

function Outcome({ fit, fitOutdated, choices, theme }: Props): JSX.Element {
  if (!fit) return <div id="outcome">{choices.ticked.length === 0 && 'To fit, tick the parameters to estimate, below.'}</div>;
  const profiled = fit.best?.parameters.filter(({ profile }) => profile) ?? [];
  return (
    <>
      {fitOutdated && <div id="fit-outdated" class="why">This fit is outdated, since {fitOutdated}.</div>}
      <div class={fitOutdated ? 'is-outdated' : ''}>
        <div id="outcome">{fit.message}</div>
        <div id="profiles">{profiled.map(estimate => <Profile key={estimate.name} estimate={estimate} theme={theme} />)}</div>
      </div>
    </>
  );
}

export function Fitting(props: Props): JSX.Element {
  const { misfit, misfitTrouble, trouble, fit, state, choices, change, post } = props;
  const experiments = misfit?.experiments.map(({ name }) => name) ?? [];
  const isRunning = fit?.isOver === false;
  // What is wrong with the model is told above the plot.
  const failure = misfitTrouble !== trouble?.message && misfitTrouble;
  return (
    <section id="fitting">
      <div class="controls">
        {experiments.some(Boolean) && (
          <List id="experiment" label="Experiment" value={choices.experiment?.name} options={named(experiments)} choose={experiment => { change({ experiment }); }} />
        )}
        {failure ? <span id="misfit" role="status" class="is-failed">{failure}</span> : misfit && <Misfit {...props} misfit={misfit} />}
        <span>
          {/* These three keep their places, so that a second click on one cannot hit another. */}
          <button id="fit" title="Estimate the parameters that are ticked" disabled={isRunning || !misfit || choices.ticked.length === 0} onClick={() => { post({ type: 'fit' }); }}>Fit</button>{' '}
          <button id="cancel" disabled={!isRunning} onClick={() => { post({ type: 'cancel' }); }}>Cancel</button>{' '}
          <button id="keep" title="Write the estimates into the model, with the values that they were fitted under" disabled={isRunning || !fit?.best} onClick={() => { post({ type: 'keep' }); }}>
            Write all
          </button>
        </span>
        <Tick id="intervals" isOn={state.profile} choose={profile => { change({ profile }); }}>Intervals</Tick>
        <StudyControls {...props} />
      </div>
      <Study {...props} />
      <Outcome {...props} />
    </section>
  );
}

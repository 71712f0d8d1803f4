/** A fit's bands, predictions and rivals: their controls, the ranking, and the figure with a panel for each experiment. */
import type { JSX } from 'preact';
import type { Fitted } from '../../src/protocol';
import { short } from '../dom';
import { TextBox, Tick } from './inputs';
import type { Props } from './props';

function namesIn(text: string): string[] {
  return text.split(/[\s,;]+/).filter(Boolean);
}

export function StudyControls({ tunables, choices: { band, compare, predict }, change }: Props): JSX.Element {
  return (
    <>
      <Tick id="band" title="Give each curve its 95% band" isOn={band} choose={isOn => { change({ band: isOn }); }}>Bands</Tick>
      {tunables.scenarios.length > 0 && (
        <>
          <label title="The scenarios to fit and to rank">
            Compare <TextBox id="compare" label="Compare" placeholder="base, rival" text={compare.join(', ')} take={(text): undefined => { change({ compare: namesIn(text) }); }} />
          </label>
          <label title="Scenarios that were not measured">
            Predict <TextBox id="predict" label="Predict" placeholder="scenario" text={predict.join(', ')} take={(text): undefined => { change({ predict: namesIn(text) }); }} />
          </label>
        </>
      )}
    </>
  );
}

function Ranking({ rivals }: { rivals: NonNullable<Fitted['comparison']> }): JSX.Element {
  const least = rivals[0]?.aicc ?? 0;
  return (
    <table id="ranking">
      <tr><th>Scenario</th><th>AICc above the best</th><th>Misfit</th><th>Estimates</th></tr>
      {rivals.map(({ scenario, nllh, parameters, aicc }) => (
        <tr key={scenario}><td>{scenario}</td><td>{aicc === null ? 'none' : short(aicc - least)}</td><td>{short(nllh)}</td><td>{parameters}</td></tr>
      ))}
    </table>
  );
}

/** That of the last fit while it holds, and else that of the present values, if their points are not in the plot. */
export function Study({ fit, fitOutdated, misfit, misfitOutdated }: Props): JSX.Element | null {
  const ofFit = fitOutdated ? undefined : fit?.study;
  const shown = ofFit ?? misfit;
  if (!shown?.svg) return null;
  const best = shown.comparison?.[0]?.scenario;
  const subject = ofFit ? `the best fit${best ? ` under ${best}` : ''}` : 'the present values';
  return (
    <figure id="study" class={!ofFit && misfitOutdated ? 'is-outdated' : ''}>
      {shown.comparison && <Ranking rivals={shown.comparison} />}
      <figcaption>The measurements, with the curves of {subject}</figcaption>
      <img alt="A panel for each observable in each experiment" src={`data:image/svg+xml,${encodeURIComponent(shown.svg)}`} />
    </figure>
  );
}

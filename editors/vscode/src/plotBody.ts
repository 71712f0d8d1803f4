/** The plot panel's controls. A class such as `in-dose` names a view in which one shows. */
export const BODY = `<header>
<span id="views" role="tablist">
<button role="tab" id="view-course">Time course</button><button role="tab" id="view-dose">Dose–response</button
><button role="tab" id="view-sensitivity">Sensitivity</button><button role="tab" id="view-fluxes">Fluxes</button>
</span>
<span id="progress" role="status"></span>
<span>Save <button id="csv">CSV</button> <button id="svg">SVG</button> <button id="png" class="for-chart">PNG</button>
<button id="copy" title="Copy the bcsl command that gives this result">Copy command</button></span>
</header>
<header>
<select id="measure" class="in-dose" aria-label="Response"><option value="steady">Steady state</option><option value="end">End</option
><option value="peak">Peak</option><option value="area">Area</option></select>
<label class="in-dose">against <select id="dosed"></select></label>
<label class="in-dose">from <input id="lowest" type="text"></label><label class="in-dose">to <input id="highest" type="text"></label>
<label class="in-sensitivity">Of <select id="observable"></select></label>
<select id="moment" class="in-sensitivity" aria-label="When"><option value="end">at the end</option><option value="steady">at rest</option></select>
<label class="over-time">Until <input id="until" type="number" min="0" step="any"></label>
<select id="method" class="over-time for-chart" aria-label="Method"><option value="ode">ODE</option><option value="ssa">Stochastic</option></select>
<label class="stochastic">Runs <input id="runs" type="number" min="1" step="1"></label>
<button id="seed" class="stochastic" title="Draw other random numbers">Again</button>
<label class="over-time deterministic" title="Come to rest first, without events"><input id="from-steady" type="checkbox"> Start from rest</label>
<label class="for-chart"><input id="log" type="checkbox"> Log axis</label>
<label class="for-chart" title="Scale each curve to its own peak"><input id="scaled" type="checkbox"> Own peak</label>
<label class="in-course in-fluxes" title="Show each rule's flux in the editor while the pointer is over the plot"><input id="inlays" type="checkbox" checked> Fluxes in the text</label>
<label class="in-course">Data <input id="table" type="text" placeholder="table.csv"> <button id="browse" title="Choose tables of measurements">…</button></label>
</header>
<div id="trouble" role="alert" hidden></div>
<main>
<div id="chart" class="for-chart" title="Drag to zoom, double-click to see all"></div>
<div id="finder" class="for-chart" hidden><input id="filter" type="search" placeholder="Find a curve" aria-label="Find a curve"><span id="hidden"></span></div>
<div id="legend" class="for-chart"></div>
<div id="bars" class="in-sensitivity"></div>
</main>
<section id="fitting" class="in-course" hidden>
<div><select id="experiment" aria-label="Experiment"></select><span id="misfit" role="status"></span>
<button id="fit" title="Estimate the parameters that are ticked">Fit</button><button id="cancel" hidden>Cancel</button
><button id="keep" title="Write the ticked parameters into the model" hidden>Write all</button>
<label><input id="intervals" type="checkbox" checked> Intervals</label></div>
<div id="outcome"></div><div id="profiles"></div>
</section>
<footer><div id="notes"></div><input id="search" type="search" placeholder="Find a parameter" aria-label="Find a parameter" hidden><div id="sliders"></div></footer>`;

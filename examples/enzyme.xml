<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up model, to try `bcsl import` on. -->
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="enzyme" name="An enzyme that is given its substrate">
    <listOfUnitDefinitions>
      <unitDefinition id="time"><listOfUnits><unit kind="second" multiplier="60"/></listOfUnits></unitDefinition>
      <unitDefinition id="substance"><listOfUnits><unit kind="mole" scale="-6"/></listOfUnits></unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="cell" size="2e-12"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="E" name="hexokinase" compartment="cell" initialConcentration="0.5"/>
      <species id="S" name="glucose" compartment="cell" initialConcentration="0"/>
      <species id="ES" compartment="cell" initialConcentration="0"/>
      <species id="P" name="glucose 6-phosphate" compartment="cell" initialConcentration="0"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="kon" value="2"/>
      <parameter id="koff" value="1"/>
      <parameter id="kcat" value="0.6"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="bind">
        <listOfReactants><speciesReference species="E"/><speciesReference species="S"/></listOfReactants>
        <listOfProducts><speciesReference species="ES"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>cell</ci>
              <apply><minus/>
                <apply><times/><ci>kon</ci><ci>E</ci><ci>S</ci></apply>
                <apply><times/><ci>koff</ci><ci>ES</ci></apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="convert" reversible="false">
        <listOfReactants><speciesReference species="ES"/></listOfReactants>
        <listOfProducts><speciesReference species="E"/><speciesReference species="P"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>cell</ci><ci>kcat</ci><ci>ES</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="drain" reversible="false">
        <listOfReactants><speciesReference species="P"/></listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><divide/>
              <apply><times/><ci>cell</ci><ci>Vmax</ci><ci>P</ci></apply>
              <apply><plus/><ci>Km</ci><ci>P</ci></apply>
            </apply>
          </math>
          <listOfParameters><parameter id="Vmax" value="0.2"/><parameter id="Km" value="3"/></listOfParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
    <listOfEvents>
      <event id="feed">
        <trigger>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><geq/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol><cn>10</cn></apply>
          </math>
        </trigger>
        <listOfEventAssignments>
          <eventAssignment variable="S"><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>8</cn></math></eventAssignment>
        </listOfEventAssignments>
      </event>
    </listOfEvents>
  </model>
</sbml>

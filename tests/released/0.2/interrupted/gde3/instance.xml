<?xml version="1.0" encoding="utf-8"?>
<problem>
  <basic nGS="2" nSC="3" nDays="2"/>
  <visibility>
    <timewindow GS="1" SC="1" tAos="241" tLos="1183"/>
    <timewindow GS="1" SC="1" tAos="1623" tLos="2384"/>
    <timewindow GS="2" SC="1" tAos="194" tLos="914"/>
    <timewindow GS="2" SC="1" tAos="1481" tLos="2460"/>
    <timewindow GS="1" SC="2" tAos="247" tLos="1102"/>
    <timewindow GS="1" SC="2" tAos="1736" tLos="2642"/>
    <timewindow GS="2" SC="2" tAos="46" tLos="755"/>
    <timewindow GS="2" SC="2" tAos="1530" tLos="2475"/>
    <timewindow GS="1" SC="3" tAos="195" tLos="977"/>
    <timewindow GS="1" SC="3" tAos="1745" tLos="2427"/>
    <timewindow GS="2" SC="3" tAos="98" tLos="803"/>
    <timewindow GS="2" SC="3" tAos="1635" tLos="2417"/>
  </visibility>
  <requirements>
    <comunication SC="1" tBeg="1" tEnd="1440" tReq="293"/>
    <comunication SC="1" tBeg="1441" tEnd="2880" tReq="163"/>
    <comunication SC="2" tBeg="1" tEnd="1440" tReq="240"/>
    <comunication SC="2" tBeg="1441" tEnd="2880" tReq="283"/>
    <comunication SC="3" tBeg="1441" tEnd="2880" tReq="252"/>
  </requirements>
</problem>

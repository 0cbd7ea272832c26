<?xml version="1.0" encoding="UTF-8"?>
<simpleSchedule xmlns="urn:ccsds:schema:cssm:1.0.0">
  <simpleScheduleHeader originatingOrganization="gss_torch" generationTime="2026-355T15:54:19.000Z" version="1" status="PROVISIONAL" inclusionType="OVERLAP_INCLUSION" startTime="2027-004T00:00:00.000Z" endTime="2027-005T08:00:00.000Z" />
  <scheduledPackage scheduledPackageId="package-56dd7cef-474e-52cd-8fe3-18de6c580693" user="Lander">
    <scheduledActivity scheduledActivityId="contact-56dd7cef-474e-52cd-8fe3-18de6c580693" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T00:00:00.000Z" endOfTrack="2027-004T06:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-20888063-bfc5-5338-9857-723684f23bbc" user="lander">
    <scheduledActivity scheduledActivityId="contact-20888063-bfc5-5338-9857-723684f23bbc" activityStatus="TENTATIVE" siteRef="north" apertureRef="north" beginningOfTrack="2027-004T02:00:00.000Z" endOfTrack="2027-004T09:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-a4ef3a43-8de3-5bbf-81df-4eb98be624f7" user="#7">
    <scheduledActivity scheduledActivityId="contact-a4ef3a43-8de3-5bbf-81df-4eb98be624f7" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T06:00:00.000Z" endOfTrack="2027-005T04:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-769c80b2-e5f2-50ce-bffc-820cf9b3bad3" user="=1+1">
    <scheduledActivity scheduledActivityId="contact-769c80b2-e5f2-50ce-bffc-820cf9b3bad3" activityStatus="TENTATIVE" siteRef="A+B" apertureRef="A+B" beginningOfTrack="2027-004T10:00:00.000Z" endOfTrack="2027-004T12:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-d82084fd-2721-5dc9-ac83-a2c040ff1900" user="Total">
    <scheduledActivity scheduledActivityId="contact-d82084fd-2721-5dc9-ac83-a2c040ff1900" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfTrack="2027-004T20:00:00.000Z" endOfTrack="2027-005T00:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-7a89778e-e0bc-5822-83eb-ceefafaae425" user="Total">
    <scheduledActivity scheduledActivityId="contact-7a89778e-e0bc-5822-83eb-ceefafaae425" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfTrack="2027-005T00:00:00.000Z" endOfTrack="2027-005T08:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
</simpleSchedule>

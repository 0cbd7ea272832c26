<?xml version="1.0" encoding="UTF-8"?>
<simpleSchedule xmlns="urn:ccsds:schema:cssm:1.0.0">
  <simpleScheduleHeader originatingOrganization="gss_torch" generationTime="2026-355T15:54:18.000Z" version="1" status="PROVISIONAL" inclusionType="OVERLAP_INCLUSION" startTime="2027-004T00:00:00.000Z" endTime="2027-004T22:00:00.000Z" />
  <scheduledPackage scheduledPackageId="package-cdbdd196-8df4-591b-8078-5fa1a7249b1d" user="Orbiter">
    <scheduledActivity scheduledActivityId="contact-cdbdd196-8df4-591b-8078-5fa1a7249b1d" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T00:00:00.000Z" endOfTrack="2027-004T02:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-f34f7804-c635-5f73-8391-d58f7ea616ec" user="Lander">
    <scheduledActivity scheduledActivityId="contact-f34f7804-c635-5f73-8391-d58f7ea616ec" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T02:30:00.000Z" endOfTrack="2027-004T08:30:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-e39681d9-ba06-5904-b512-9a7cf5ed9775" user="Orbiter">
    <scheduledActivity scheduledActivityId="contact-e39681d9-ba06-5904-b512-9a7cf5ed9775" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfTrack="2027-004T07:00:00.000Z" endOfTrack="2027-004T11:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-ec6036a0-c712-57ac-8d2d-070ce7a0a19b" user="Telescope">
    <scheduledActivity scheduledActivityId="contact-ec6036a0-c712-57ac-8d2d-070ce7a0a19b" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T09:00:00.000Z" endOfTrack="2027-004T14:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-f63500c7-e86d-58fc-b0db-981a7319fcb1" user="Orbiter">
    <scheduledActivity scheduledActivityId="contact-f63500c7-e86d-58fc-b0db-981a7319fcb1" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfTrack="2027-004T13:00:00.000Z" endOfTrack="2027-004T15:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-09a2041d-4663-5c97-8243-b8ceaddcfb3e" user="Telescope">
    <scheduledActivity scheduledActivityId="contact-09a2041d-4663-5c97-8243-b8ceaddcfb3e" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfTrack="2027-004T15:30:00.000Z" endOfTrack="2027-004T22:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
</simpleSchedule>

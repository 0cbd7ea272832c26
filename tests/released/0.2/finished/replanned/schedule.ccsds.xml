<?xml version="1.0" encoding="UTF-8"?>
<simpleSchedule xmlns="urn:ccsds:schema:cssm:1.0.0">
  <simpleScheduleHeader originatingOrganization="gss_torch" generationTime="2026-358T10:54:46.000Z" version="1" status="PROVISIONAL" inclusionType="OVERLAP_INCLUSION" startTime="2027-004T01:01:00.000Z" endTime="2027-004T18:12:00.000Z" />
  <scheduledPackage scheduledPackageId="package-01830730-6894-545d-9674-de683ad45465" user="Lander" originatingRequestId="health">
    <scheduledActivity scheduledActivityId="contact-01830730-6894-545d-9674-de683ad45465" activityStatus="TENTATIVE" siteRef="North" apertureRef="North/2" beginningOfActivity="2027-004T01:01:00.000Z" beginningOfTrack="2027-004T01:02:00.000Z" endOfTrack="2027-004T01:06:00.000Z" endOfActivity="2027-004T01:06:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="S-NE" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-68ed8563-c9aa-5adf-bfbd-eb5e2b82f3f5" user="Probe" originatingRequestId="ranging">
    <scheduledActivity scheduledActivityId="contact-68ed8563-c9aa-5adf-bfbd-eb5e2b82f3f5" activityStatus="TENTATIVE" siteRef="North" apertureRef="North/1" beginningOfActivity="2027-004T05:45:00.000Z" beginningOfTrack="2027-004T05:55:00.000Z" endOfTrack="2027-004T07:25:00.000Z" endOfActivity="2027-004T07:30:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
    <scheduledActivity scheduledActivityId="contact-68ed8563-c9aa-5adf-bfbd-eb5e2b82f3f5-2" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfActivity="2027-004T05:45:00.000Z" beginningOfTrack="2027-004T05:55:00.000Z" endOfTrack="2027-004T07:25:00.000Z" endOfActivity="2027-004T07:30:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-c87ecb7d-2232-596a-bfd7-ddc77b8c97cd" user="Lander" originatingRequestId="health">
    <scheduledActivity scheduledActivityId="contact-c87ecb7d-2232-596a-bfd7-ddc77b8c97cd" activityStatus="TENTATIVE" siteRef="North" apertureRef="North/1" beginningOfActivity="2027-004T09:17:00.000Z" beginningOfTrack="2027-004T09:18:00.000Z" endOfTrack="2027-004T09:20:00.000Z" endOfActivity="2027-004T09:20:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="S-NE" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-fca2c8cd-dc10-5221-a634-b97d2daf48e0" user="Lander" originatingRequestId="dump">
    <scheduledActivity scheduledActivityId="contact-fca2c8cd-dc10-5221-a634-b97d2daf48e0" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfActivity="2027-004T13:01:00.000Z" beginningOfTrack="2027-004T13:01:30.000Z" endOfTrack="2027-004T13:11:30.000Z" endOfActivity="2027-004T13:11:45.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="X-NE" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-6656a05f-0f22-5e48-bf73-d116c4009306" user="Lander" originatingRequestId="health">
    <scheduledActivity scheduledActivityId="contact-6656a05f-0f22-5e48-bf73-d116c4009306" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfActivity="2027-004T18:09:00.000Z" beginningOfTrack="2027-004T18:10:00.000Z" endOfTrack="2027-004T18:12:00.000Z" endOfActivity="2027-004T18:12:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="S-NE" />
    </scheduledActivity>
  </scheduledPackage>
</simpleSchedule>

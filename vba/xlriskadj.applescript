-- Starts a Ribbon job on macOS, where Excel's sandbox lets VBA start nothing itself.
-- The command is fixed at installation. Only the run's ticket is added, quoted.
on startJob(ticket)
	do shell script "{{command}} run " & quoted form of ticket & " > /dev/null 2>&1 &"
	return "started"
end startJob

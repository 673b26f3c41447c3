"""What a trader does, a module per job. The window and the CLI both call these.

Workspace   workspace, settings, portfolio, upkeep, auditing
Book        drafting, checking, templates, undo, versions, following, price_range
Files       importing over arrivals, imported_* and book_files; import_preview, mappings, exporting
Prices      prices, price_comparing, network, coverage, feeds, fetching/
Credit      credit, credit_*
Timeline    deadlines, due, reminders, notices, notice_feed
Sending     connections, sending/
Results     reconciling over awards, clearing, settling, statements and resettling; reconciliation_export,
            profit, backtesting
Claims      claiming over cases and holdings; claim_figures, disputes, evidence, evidence_checking, as_it_stood
"""

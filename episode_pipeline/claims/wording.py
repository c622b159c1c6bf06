"""The words of caveats that several formats share."""

LOCAL_PRICES = "Local prices move the scores, which CMS's do not."
BEFORE_REBATES = "No rebates were taken off drug costs. CMS's are net of rebates."
OTHER_PAYER_FROM_CLAIMS = "Other primary payers are known only from claims, so some are missed."

"""Compute a published proposition's verdict, save the evidence, and recheck it."""

import auctionlab as al

(claim,) = al.verify("elmaghraby-oren/proposition-7", save="evidence").claims
print(f"{claim.statement} {claim.verdict.upper()}\n\n{claim.evidence}\n")
for certificate in al.recheck("evidence").certificates:
    print(certificate.file, "holds:" if certificate.holds else "is false:", certificate.message)

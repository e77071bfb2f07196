"""What a certificate says, part by part. `assembly` puts the parts in order."""

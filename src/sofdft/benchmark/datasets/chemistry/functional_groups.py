"""Groups and ions that chemists meet, beside those of ``graphs``. No kind of them is held out."""

# Each is written from the atom by which it is attached.
GROUPS = (
    *("B(O)O", "B(O)O", "B1OCCO1", "B(OC)OC", "B(C)O", "B(C)C", "[B-](F)(F)F", "[B-](O)(O)O"),
    *("OB(O)O", "[NH2+][BH3-]", "c1ccc(B(O)O)cc1", "B1OCC=C1", "OB(F)F", "NB(C)C", "[BH2-]C#N"),
    *("[Si](C)(C)C", "O[Si](C)(C)C", "[Si](C)(C)O", "[Si](O)(O)O", "[Si](OC)(OC)OC", "[SiH3]"),
    *("[Si](C)(C)O[Si](C)(C)C", "[Si](C)(C)Cl", "[Si](C)(C)F", "N[Si](C)(C)C", "C#C[Si](C)(C)C"),
    *("I", "I", "I", "c1ccc(I)cc1", "c1ccccc1I", "c1cc(I)c(O)cc1", "C#CI", "C=CI", "C(F)(F)I"),
    *("N=[N+]=[N-]", "C=[N+]=[N-]", "[N+]#N", "[N+]#[C-]", "N=C=O", "N=C=S", "SC#N", "OC#N"),
    *("N=C=NC", "NC#N", "C#[N+][O-]", "N=O", "N(C)N=O", "ON=O", "SN=O", "O[N+](=O)[O-]"),
    *("[N+](=O)[O-]", "N[N+](=O)[O-]", "[N+](C)(C)[O-]", "C=[N+](C)[O-]", "N=NC", "N=[N+](C)[O-]"),
    *("C=NO", "C=NN", "C(=O)NO", "N(O)C=O", "C(=O)NN", "C(N)=NO", "NO", "ON", "NN", "C1(C)N=N1"),
    *("OO", "OOC", "C(=O)OO", "C(=O)Cl", "C(=O)F", "OC(=O)Cl", "C(=O)OC(C)=O", "C=C=O", "C=C=C"),
    *("C(=O)SC", "C(=S)S", "NC(=S)S", "NC(N)=S", "OC(=S)S", "C(C)=S", "SSSC", "SO", "SN", "SCl"),
    *("S(C)(=O)=N", "S(C)(=O)=NC", "N=S(C)(C)=O", "S(N)(=O)=N", "S(C)=N", "S(=O)O", "S(N)=O"),
    *("OS(=O)(=O)C(F)(F)F", "NS(=O)(=O)C(F)(F)F", "S(=O)(=O)F", "OS(=O)(=O)F", "S(=O)(=O)Cl"),
    *("OS(N)(=O)=O", "NS(N)(=O)=O", "NS(=O)(=O)O", "OS(=O)(=O)O", "OS(=O)OC", "SS(=O)(=O)O"),
    *("C(=O)NS(C)(=O)=O", "S(F)(F)(F)(F)F", "SC(F)(F)F", "OC(F)(F)F", "[S+](C)C", "C(Cl)(Cl)Cl"),
    *("P(C)C", "P(C)(C)=O", "P(C)(=O)O", "[PH](=O)O", "[P+](C)(C)C", "OP(N)(=O)O", "NP(N)(=O)O"),
    *("OP(=O)(O)OP(=O)(O)O", "SP(=O)(O)O", "SP(=S)(O)O", "OP(C)(=O)F", "OP(OC)OC", "N=P(C)(C)C"),
    *("NCl", "N(Br)C=O", "OCl", "C(Br)Br", "C1CO1", "C1CN1", "C1CS1", "C1=CC1", "C12CC(C1)C2"),
    *("C(=O)C(=O)O", "C(O)=CC=O", "C(C#N)C#N", "NC(=N)NC(=N)N", "c1c[n+]([O-])ccc1", "[I+]C"),
)
# Whole molecules that no unit of the enumeration gives.
MOLECULES = (
    *("[H][H]", "[C-]#[O+]", "O=S=O", "O=S(=O)=O", "[O-][O+]=O", "O=[N+]=O", "N#[O+]", "II"),
    *("FS(F)(F)(F)(F)F", "FP(F)(F)(F)F", "F[Si](F)(F)F", "FB(F)F", "ClP(Cl)(Cl)=O", "ClS(Cl)=O"),
    *("ClC(Cl)(Cl)Cl", "FC(F)(F)F", "IC(I)I", "BrC(Br)Br", "B1NBNBN1", "CC#[O+]", "C[C+](C)C"),
    *(
        "C[n+]1ccn(C)[c-]1",
        "[nH+]1cc[nH][c-]1",
        "[NH+]1=[C-]NCC1",
        "N[C-]=[NH2+]",
        "C[n+]1ccs[c-]1",
    ),
    *("C1C23CC12C3", "C1#CCCCCCC1", "CN=S=O", "C[N+](C)(C)[O-]", "C[P+](C)(C)[CH2-]", "I[I-]I"),
)
ANIONS = (
    *("[F-]", "[Cl-]", "[Cl-]", "[Cl-]", "[Br-]", "[I-]", "[I-]", "[OH-]", "[SH-]", "[C-]#N"),
    *("[O-]C=O", "CC(=O)[O-]", "C[O-]", "C[S-]", "OC(=O)[O-]", "[O-]N=O", "[O-][N+](=O)[O-]"),
    *("OS(=O)(=O)[O-]", "CS(=O)(=O)[O-]", "OP(=O)(O)[O-]", "[N-]=[N+]=[N-]", "N#C[S-]", "[BH4-]"),
    *("F[B-](F)(F)F", "F[P-](F)(F)(F)(F)F", "[O-]Cl(=O)(=O)=O", "FC(F)(F)S(=O)(=O)[O-]"),
    *("[O-]C(=O)C(F)(F)F", "[O-]c1ccccc1", "[O-]Cl", "[O-]I(=O)=O"),
)
DIANIONS = "[O-]C(=O)[O-]", "[O-]S(=O)(=O)[O-]", "OP(=O)([O-])[O-]", "COP(=O)([O-])[O-]"
CATIONS = "[NH4+]", "[OH3+]", "C[NH3+]", "C[NH+](C)C", "NC(N)=[NH2+]", "c1c[nH+]c[nH]1"
# Partners in contacts, and in a metal ion's first shell
PARTNERS = (
    *("O", "O", "O", "O", "CO", "N", "CN", "F", "Cl", "S", "C#N", "C=O", "CC(C)=O", "COC", "OC=O"),
    *("CC(=O)O", "NC=O", "CC(N)=O", "CNC(C)=O", "c1ccccc1", "c1ccncc1", "c1cnc[nH]1", "C", "CC"),
    *("C=C", "C#C", "CCCC", "C1CCCC1", "O=c1cccc[nH]1", "Nc1ccccn1", "NC(N)=O", "Oc1ccccc1"),
)
